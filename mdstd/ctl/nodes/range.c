#include "ctl/nodes/range.h"

#include <stdlib.h>
#include <string.h>

#include "base/bounds.h"
#include "render/field.h"

enum {
    MAX_DIGITS = 18,
    MAX_LABELS = 4 * MAX_NODES,
};

struct span {
    unsigned long long first, last;
    int digits; /* of the first, to which the others are padded */
};

size_t range_word_size(const char *list)
{
    bool is_inside = false;
    size_t size = 0;

    for (; list[size] != '\0' && (is_inside || list[size] != ','); size++)
        is_inside = list[size] == '[' || (is_inside && list[size] != ']');
    return size;
}

/* Returns its digits, or 0 if there is none. */
static int read_number(const char **text, unsigned long long *number)
{
    const size_t digits = strspn(*text, "0123456789");

    *number = strtoull(*text, NULL, 10);
    *text += digits;
    return digits <= MAX_DIGITS ? (int)digits : 0;
}

static bool read_span(const char **text, struct span *span)
{
    span->digits = read_number(text, &span->first);
    span->last = span->first;
    if (**text == '-') {
        ++*text;
        if (read_number(text, &span->last) == 0)
            return false;
    }
    return span->digits > 0 && span->first <= span->last && (**text == ',' || **text == ']');
}

static void append(json_t *labels, char *label)
{
    json_array_append_new(labels, json_string_nocheck(label));
    free(label);
}

/* Appends each head, followed by the text up to the next brackets and each number in them. */
static bool multiply(const json_t *heads, const char **text, json_t *product,
                     struct failure *failure)
{
    const char *between = *text;
    const int size = (int)strcspn(between, "[");
    struct span span;

    for (*text += size; **text != ']';) {
        ++*text;
        if (!read_span(text, &span))
            return failure_set(failure, "is no range, such as gpu[1-4,7]");
        for (unsigned long long number = span.first; number <= span.last; number++) {
            if (json_array_size(product) + json_array_size(heads) > MAX_LABELS)
                return failure_set(failure, "stands for more than %d labels", MAX_LABELS);
            for (size_t i = 0; i < json_array_size(heads); i++)
                append(product,
                       field_format("%s%.*s%0*llu", json_string_value(json_array_get(heads, i)),
                                    size, between, span.digits, number));
        }
    }
    ++*text;
    return true;
}

bool range_expand(const char *word, json_t *labels, struct failure *failure)
{
    json_t *heads = json_pack("[s]", "");
    const char *rest = word;
    bool is_good = true;

    while (is_good && strchr(rest, '[') != NULL) {
        json_t *product = json_array();

        is_good = multiply(heads, &rest, product, failure);
        json_decref(heads);
        heads = product;
    }
    for (size_t i = 0; is_good && i < json_array_size(heads); i++)
        append(labels, field_format("%s%s", json_string_value(json_array_get(heads, i)), rest));
    json_decref(heads);
    return is_good || failure_prefix(failure, "\"%.255s\" ", word);
}
