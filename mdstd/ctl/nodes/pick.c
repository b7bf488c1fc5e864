#include "ctl/nodes/pick.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control/value.h"
#include "ctl/nodes/range.h"
#include "render/field.h"
#include "render/fold.h"

enum mark {
    MARK_NONE,
    MARK_CHOSEN,
    MARK_EXCEPTED,
    MARK_COUNT,
};

/* Marks the members that words name. */
struct picker {
    const struct roster *roster;
    json_t *by_label; /* arrays of indices */
    enum mark *marks;
    enum mark mark;
    bool has_used_tag[MARK_COUNT];
    struct failure *failure;
};

static size_t mark_label(struct picker *picker, const char *label)
{
    const json_t *bearers = json_object_get(picker->by_label, label);

    for (size_t i = 0; i < json_array_size(bearers); i++)
        picker->marks[json_integer_value(json_array_get(bearers, i))] = picker->mark;
    return json_array_size(bearers);
}

static bool mark_name(struct picker *picker, const char *word)
{
    char name[NAME_TEXT_SIZE];

    name_format(name_parse(word), name);

    const json_t *index = json_object_get(picker->roster->index_by_name, name);

    if (index != NULL)
        picker->marks[json_integer_value(index)] = picker->mark;
    return index != NULL;
}

static bool mark_tag(struct picker *picker, const char *tag)
{
    bool any = false;

    picker->has_used_tag[picker->mark] = true;
    for (size_t i = 0; i < picker->roster->count; i++) {
        const json_t *tags = json_object_get(picker->roster->entries[i].row, "tags");

        for (size_t k = 0; k < json_array_size(tags); k++) {
            const char *text = json_string_value(json_array_get(tags, k));

            if (text != NULL && strcmp(text, tag) == 0) {
                picker->marks[i] = picker->mark;
                any = true;
            }
        }
    }
    return any || failure_set(picker->failure, "no node has the tag \"%.255s\"", tag);
}

static bool mark_range(struct picker *picker, const char *word)
{
    json_t *labels = json_array();
    json_t *unknown = json_array();
    bool is_good = range_expand(word, labels, picker->failure);

    for (size_t i = 0; i < json_array_size(labels); i++) {
        json_t *label = json_array_get(labels, i);

        if (mark_label(picker, json_string_value(label)) == 0)
            json_array_append(unknown, label);
    }
    if (is_good && json_array_size(unknown) == json_array_size(labels))
        is_good = failure_set(picker->failure, "no node has the label or name \"%.255s\"", word);
    else if (picker->mark == MARK_CHOSEN)
        name_nodes("no node has the label", unknown);
    json_decref(unknown);
    json_decref(labels);
    return is_good;
}

static bool mark_word(struct picker *picker, const char *word)
{
    if (mark_name(picker, word))
        return true;

    const size_t bearers = mark_label(picker, word);

    if (bearers > 1 && picker->mark == MARK_CHOSEN)
        return failure_set(picker->failure,
                           "%zu nodes have the label \"%s\"; give a name, which `members` lists",
                           bearers, word);
    return bearers > 0 || (*word == '@' ? mark_tag(picker, word + 1) : mark_range(picker, word));
}

static bool mark_list(struct picker *picker, const char *list)
{
    for (const char *rest = list;; rest++) {
        const bool is_label = json_object_get(picker->by_label, rest) != NULL;
        const size_t size = is_label ? strlen(rest) : range_word_size(rest);
        char *word = memory_copy_text(rest, size);
        const bool is_good = mark_word(picker, word);

        free(word);
        rest += size;
        if (!is_good || *rest == '\0')
            return is_good;
    }
}

static bool mark_lists(struct picker *picker, struct words lists, enum mark mark)
{
    picker->mark = mark;
    for (size_t i = 0; i < lists.count; i++) {
        if (!mark_list(picker, lists.at[i]))
            return false;
    }
    return true;
}

static json_t *list_unknown_tags(const struct picker *picker, enum mark mark)
{
    json_t *titles = json_array();

    for (size_t i = 0; i < picker->roster->count; i++) {
        if (picker->marks[i] == mark && !field_is_set(picker->roster->entries[i].row, "tags"))
            json_array_append_new(titles, json_string(picker->roster->entries[i].title));
    }
    return titles;
}

/* An older release does not pass tags on. No node may act because its tag was not seen. */
static bool review_unknown_tags(const struct picker *picker)
{
    json_t *skipped = list_unknown_tags(picker, MARK_NONE);
    json_t *doubtful = list_unknown_tags(picker, MARK_CHOSEN);
    char *nodes = fold_labels(doubtful);
    const bool is_clear = !picker->has_used_tag[MARK_EXCEPTED] || json_array_size(doubtful) == 0;

    if (picker->has_used_tag[MARK_CHOSEN])
        name_nodes("left out, since an older release hides their tags:", skipped);
    if (!is_clear)
        failure_set(picker->failure,
                    "--except cannot take a tag: an older release hides those of %.1024s", nodes);
    free(nodes);
    json_decref(doubtful);
    json_decref(skipped);
    return is_clear;
}

static json_t *index_labels(const struct roster *roster)
{
    json_t *by_label = json_object();

    for (size_t i = 0; i < roster->count; i++) {
        const char *label = field_string(roster->entries[i].row, "label");

        if (json_object_get(by_label, label) == NULL)
            json_object_set_new(by_label, label, json_array());
        json_array_append_new(json_object_get(by_label, label), json_integer((json_int_t)i));
    }
    return by_label;
}

bool pick_members(const struct roster *roster, struct words chosen, struct words excepted,
                  struct pick *picks, struct failure *failure)
{
    struct picker picker = {roster, index_labels(roster),
                            memory_new(roster->count, sizeof *picker.marks), .failure = failure};

    for (size_t i = 0; i < roster->count && chosen.count == 0; i++)
        picker.marks[i] = MARK_CHOSEN;

    const bool is_good = mark_lists(&picker, chosen, MARK_CHOSEN) &&
                         mark_lists(&picker, excepted, MARK_EXCEPTED) &&
                         review_unknown_tags(&picker);

    for (size_t i = 0; i < roster->count; i++) {
        const char *label = field_string(roster->entries[i].row, "label");

        picks[i] = (struct pick){picker.marks[i] == MARK_CHOSEN,
                                 json_array_size(json_object_get(picker.by_label, label)) > 1};
    }
    free(picker.marks);
    json_decref(picker.by_label);
    return is_good;
}

bool name_nodes(const char *caption, const json_t *titles)
{
    if (json_array_size(titles) == 0)
        return false;

    char *nodes = fold_labels(titles);

    fflush(stdout);
    fprintf(stderr, "mdstctl: %s %s (%zu)\n", caption, nodes, json_array_size(titles));
    free(nodes);
    return true;
}
