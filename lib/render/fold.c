#include "render/fold.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "text/display.h"

enum {
    MAX_DIGITS = 18 /* a longer number is left as text */
};

/* A label, cut around its last number. */
struct pattern {
    const char *label;
    int head_size;
    int digits; /* 0 if it has no number */
    const char *tail;
    unsigned long long number;
};

static struct pattern pattern_of(const char *label)
{
    int size = (int)strlen(label);
    int end = size;

    while (end > 0 && !isdigit((unsigned char)label[end - 1]))
        end--;

    int start = end;
    while (start > 0 && isdigit((unsigned char)label[start - 1]))
        start--;
    if (start == end || end - start > MAX_DIGITS || strchr(label, '[') != NULL)
        return (struct pattern){label, size, 0, "", 0};
    return (struct pattern){label, start, end - start, label + end,
                            strtoull(label + start, NULL, 10)};
}

/* Zero for two that differ in their numbers at most. */
static int compare_shapes(const struct pattern *a, const struct pattern *b)
{
    int order = memcmp(a->label, b->label,
                       (size_t)(a->head_size < b->head_size ? a->head_size : b->head_size));

    if (order == 0)
        order = a->head_size - b->head_size;
    if (order == 0)
        order = (a->digits > 0) - (b->digits > 0);
    return order != 0 ? order : strcmp(a->tail, b->tail);
}

static int compare_patterns(const void *left, const void *right)
{
    const struct pattern *a = left;
    const struct pattern *b = right;
    int order = compare_shapes(a, b);

    if (order == 0)
        order = a->digits - b->digits;
    return order != 0 ? order : (a->number > b->number) - (a->number < b->number);
}

/* 9 is followed by 10, and 08 by 09, but 8 not by 09. */
static bool follows(const struct pattern *next, const struct pattern *last)
{
    return next->number == last->number + 1 &&
           next->digits == snprintf(NULL, 0, "%0*llu", last->digits, next->number);
}

static char *write_ranges(char *out, const struct pattern *alike, size_t count)
{
    for (size_t first = 0, last = 0; first < count; first = ++last) {
        while (last + 1 < count && follows(&alike[last + 1], &alike[last]))
            last++;
        out += sprintf(out, "%c%0*llu", first == 0 ? '[' : ',', alike[first].digits,
                       alike[first].number);
        if (last > first)
            out += sprintf(out, "-%0*llu", alike[last].digits, alike[last].number);
    }
    return stpcpy(out, "]");
}

char *fold_labels(const json_t *labels)
{
    size_t count = json_array_size(labels);
    struct pattern *patterns = memory_new(count, sizeof *patterns);
    size_t room = 1;

    for (size_t i = 0; i < count; i++) {
        const char *label = json_string_value(json_array_get(labels, i));

        patterns[i] = pattern_of(label ? label : "");
        room += strlen(patterns[i].label) + strlen(",[]");
    }
    qsort(patterns, count, sizeof *patterns, compare_patterns);

    char *text = memory_new(room, 1);
    char *out = text;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        const struct pattern *pattern = &patterns[first];

        while (pattern->digits > 0 && end < count && compare_shapes(pattern, &patterns[end]) == 0)
            end++;
        out = stpcpy(out, first > 0 ? "," : "");
        if (end - first == 1) {
            out = stpcpy(out, pattern->label);
        } else {
            out = mempcpy(out, pattern->label, (size_t)pattern->head_size);
            out = stpcpy(write_ranges(out, pattern, end - first), pattern->tail);
        }
    }

    char *escaped = display_escape(text, (size_t)(out - text));
    free(text);
    free(patterns);
    return escaped;
}
