#include "ctl/messages/answers.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "ctl/base/complain.h"
#include "ctl/messages/payload.h"
#include "render/field.h"
#include "render/fold.h"

struct group {
    const json_t *answer;
    size_t size;
    char *nodes;
};

void answers_add(json_t *groups, const struct line *answer, const char *title)
{
    const bool has_failed = field_is_true(answer->fields, "failed");
    const char *errors = field_string(answer->fields, "stderr");
    uint8_t hash[crypto_generichash_BYTES];
    char hex[2 * sizeof hash + 1];

    crypto_generichash(hash, sizeof hash, (const uint8_t *)answer->body, answer->size, NULL, 0);

    char *key = field_format("%d%s%s", has_failed,
                             sodium_bin2hex(hex, sizeof hex, hash, sizeof hash), errors);

    if (!json_object_get(groups, key))
        json_object_set_new(groups, key,
                            json_pack("{sbsosss[]}", "failed", has_failed, "text",
                                      json_stringn_nocheck(answer->body, answer->size), "stderr",
                                      errors, "titles"));
    json_array_append_new(json_object_get(json_object_get(groups, key), "titles"),
                          json_string(title));
    free(key);
}

/* The odd ones out and the failures come last, where they stay on the screen. */
static int compare_groups(const void *left, const void *right)
{
    const struct group *a = left;
    const struct group *b = right;
    int order = field_is_true(a->answer, "failed") - field_is_true(b->answer, "failed");

    if (order == 0 && a->size != b->size)
        return a->size < b->size ? 1 : -1;
    return order != 0 ? order : strverscmp(a->nodes, b->nodes);
}

static void print_group(const struct group *group, bool is_raw)
{
    static struct payload answer;
    const bool has_failed = field_is_true(group->answer, "failed");
    const char *errors = field_string(group->answer, "stderr");

    payload_get(&answer, group->answer);
    if (is_raw && has_failed) {
        complain("%.*s", (int)answer.size, answer.bytes);
    } else if (is_raw) {
        fwrite(answer.bytes, 1, answer.size, stdout);
    } else {
        printf("%s (%zu)%s:\n", group->nodes, group->size, has_failed ? " failed" : "");
        if (answer.size > 0)
            payload_print(&answer, "  ", KEEP_TABS);
    }
    for (const char *rest = errors; *rest != '\0'; rest += *rest == '\n') {
        const int size = (int)strcspn(rest, "\n");

        complain("standard error of %s: %.*s", group->nodes, size, rest);
        rest += size;
    }
}

void answers_print(json_t *groups, bool is_raw)
{
    struct group *sorted = memory_new(json_object_size(groups), sizeof *sorted);
    size_t count = 0;

    for (void *at = json_object_iter(groups); at; at = json_object_iter_next(groups, at)) {
        const json_t *answer = json_object_iter_value(at);
        const json_t *titles = json_object_get(answer, "titles");

        sorted[count++] = (struct group){answer, json_array_size(titles), fold_labels(titles)};
    }
    qsort(sorted, count, sizeof *sorted, compare_groups);
    for (size_t i = 0; i < count; i++) {
        print_group(&sorted[i], is_raw);
        free(sorted[i].nodes);
    }
    free(sorted);
}
