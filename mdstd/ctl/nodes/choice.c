#include "ctl/nodes/choice.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/nodes/range.h"
#include "render/field.h"
#include "render/fold.h"
#include "render/roster.h"
#include "text/display.h"

#define RETRY_PERIOD (50 * MILLISECOND)

enum mark {
    MARK_NONE,
    MARK_CHOSEN,
    MARK_EXCEPTED,
    MARK_COUNT,
};

/* Marks the members that words name. */
struct picker {
    struct roster roster;
    json_t *by_label; /* arrays of indices */
    enum mark *marks;
    enum mark mark;
    bool has_used_tag[MARK_COUNT];
    struct failure *failure;
};

static bool is_gone(const json_t *row)
{
    return strcmp(field_string(row, "state"), "gone") == 0;
}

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

    const json_t *index = json_object_get(picker->roster.index_by_name, name);

    if (index != NULL)
        picker->marks[json_integer_value(index)] = picker->mark;
    return index != NULL;
}

static bool mark_tag(struct picker *picker, const char *tag)
{
    bool any = false;

    picker->has_used_tag[picker->mark] = true;
    for (size_t i = 0; i < picker->roster.count; i++) {
        const json_t *tags = json_object_get(picker->roster.entries[i].row, "tags");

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

    for (size_t i = 0; i < picker->roster.count; i++) {
        if (picker->marks[i] == mark && !field_is_set(picker->roster.entries[i].row, "tags"))
            json_array_append_new(titles, json_string(picker->roster.entries[i].title));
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

static void set_index(struct choice *choice, char kind, const char *word, size_t index)
{
    char *key = field_format("%c%s", kind, word);

    json_object_set_new_nocheck(choice->index, key, json_integer((json_int_t)index));
    free(key);
}

static size_t get_index(const struct choice *choice, char kind, const char *word)
{
    char *key = field_format("%c%s", kind, word);
    const json_t *index = json_object_get(choice->index, key);

    free(key);
    return index != NULL ? (size_t)json_integer_value(index) : choice->count;
}

void choice_rename(struct choice *choice, size_t index, const char *name)
{
    (void)snprintf(choice->nodes[index].name, NAME_TEXT_SIZE, "%s", name);
    set_index(choice, 'n', name, index);
}

static size_t append(struct choice *choice, const char *name, const char *label, bool has_twin)
{
    const size_t index = choice->count++;
    char *title = field_format(has_twin ? "%s [%s]" : "%s", label, name);

    MEMORY_APPEND(choice->nodes, index);
    choice->nodes[index] = (struct chosen){.label = memory_copy_text(label, strlen(label)),
                                           .title = display_escape(title, strlen(title)),
                                           .has_twin = has_twin};
    free(title);
    choice_rename(choice, index, name);
    if (!has_twin)
        set_index(choice, 'l', label, index);
    return index;
}

size_t choice_add(struct choice *choice, const char *name, const char *label)
{
    bool has_twin = false;

    for (size_t i = 0; i < choice->count; i++)
        has_twin |= strcmp(choice->nodes[i].label, label) == 0;
    return append(choice, name, label, has_twin);
}

struct choice choice_of_one(const char *name, const char *label, bool by_name)
{
    struct choice choice = {.index = json_object()};

    append(&choice, name, label, by_name);
    return choice;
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

bool choice_make(struct choice *choice, const json_t *members, struct words chosen,
                 struct words excepted, struct failure *failure)
{
    struct picker picker = {roster_create(json_object_get(members, "members")), .failure = failure};
    const size_t count = picker.roster.count;

    picker.by_label = index_labels(&picker.roster);
    picker.marks = memory_new(count, sizeof *picker.marks);
    for (size_t i = 0; i < count && chosen.count == 0; i++)
        picker.marks[i] = MARK_CHOSEN;
    *choice = (struct choice){.member_count = count,
                              .is_everyone = chosen.count + excepted.count == 0,
                              .index = json_object()};

    bool is_good = mark_lists(&picker, chosen, MARK_CHOSEN) &&
                   mark_lists(&picker, excepted, MARK_EXCEPTED) && review_unknown_tags(&picker);

    for (size_t i = 0; is_good && i < count; i++) {
        const json_t *row = picker.roster.entries[i].row;
        const char *label = field_string(row, "label");

        if (picker.marks[i] != MARK_CHOSEN)
            continue;
        append(choice, field_string(row, "name"), label,
               json_array_size(json_object_get(picker.by_label, label)) > 1);
        choice->nodes[choice->count - 1].is_gone = is_gone(row);
    }
    if (is_good && choice->count == 0)
        is_good = failure_set(failure, count > 0 ? "--except leaves no node"
                                                 : "not sent: the tree is not stable");
    if (!is_good)
        choice_free(choice);
    free(picker.marks);
    json_decref(picker.by_label);
    roster_destroy(&picker.roster);
    return is_good;
}

struct choice choice_fetch(const struct invocation *invocation)
{
    const usec_t deadline =
        clock_now() + (invocation->timeout != NEVER ? invocation->timeout : DEFAULT_PATIENCE);
    struct invocation here = *invocation;
    struct choice choice;
    struct failure failure;

    here.to = NULL;

    json_t *members = client_fetch_quietly(&here, "members");

    if (!field_is_set(members, "members"))
        fail("the daemon at %s is too old for reaching other nodes", invocation->socket_path);
    while (json_array_size(json_object_get(members, "members")) == 0 && clock_now() < deadline) {
        usleep(RETRY_PERIOD);
        json_decref(members);
        members = client_fetch_quietly(&here, "members");
    }
    if (!choice_make(&choice, members, invocation->chosen, invocation->excepted, &failure)) {
        if (invocation->json) {
            value_print(json_pack("{so}", "error", value_of_text(failure.text)), stdout,
                        REPLY_DUMP_FLAGS);
            putchar('\n');
        }
        fail("%s", failure.text);
    }
    json_decref(members);
    return choice;
}

void choice_free(struct choice *choice)
{
    for (size_t i = 0; i < choice->count; i++) {
        free(choice->nodes[i].label);
        free(choice->nodes[i].title);
    }
    free(choice->nodes);
    json_decref(choice->index);
    *choice = (struct choice){0};
}

bool choice_is_strict(const struct invocation *invocation)
{
    return (invocation->options & OPTIONS_OF_CHOICE) != 0;
}

size_t choice_find(const struct choice *choice, const char *name, const char *label)
{
    const size_t index = get_index(choice, 'n', name);

    return index < choice->count ? index : get_index(choice, 'l', label);
}

/* Nothing tells renamed twins apart, so they count as gone. */
void choice_follow(struct choice *choice, const json_t *members)
{
    const json_t *rows = json_object_get(members, "members");

    for (size_t i = 0; i < choice->count; i++)
        choice->nodes[i].is_gone = true;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const char *name = field_string(row, "name");
        const size_t index = choice_find(choice, name, field_string(row, "label"));

        if (index < choice->count && !is_gone(row)) {
            choice_rename(choice, index, name);
            choice->nodes[index].is_gone = false;
        }
    }
}

const char *chosen_address(const struct chosen *node)
{
    return node->has_twin ? node->name : node->label;
}

char *chosen_file_name(const struct chosen *node)
{
    char text[NAME_MAX + sizeof "%00"] = "";
    size_t size = 0;

    for (const char *at = node->label; *at != '\0' && size <= NAME_MAX - NAME_TEXT_SIZE - 2; at++) {
        const bool is_plain = (uint8_t)*at >= ' ' && strchr("/%[\x7f", *at) == NULL &&
                              (*at != '.' || at != node->label);

        size += (size_t)snprintf(text + size, sizeof text - size, is_plain ? "%c" : "%%%02X",
                                 (uint8_t)*at);
    }
    if (size > NAME_MAX - NAME_TEXT_SIZE - 2)
        return field_format("[%s]", node->name);
    return node->has_twin || size == 0 ? field_format("%s [%s]", text, node->name)
                                       : field_format("%s", text);
}

bool choice_direct(const struct choice *choice, const bool *is_marked, json_t *request)
{
    json_t *names = json_array();
    const struct chosen *last = NULL;

    for (size_t i = 0; i < choice->count; i++) {
        if (is_marked[i]) {
            last = &choice->nodes[i];
            json_array_append_new(names, json_string(last->name));
        }
    }
    if (last != NULL && json_array_size(names) == 1)
        json_object_set_new(request, "to", json_string(chosen_address(last)));
    else
        json_object_set(request, "to", names);
    json_decref(names);
    return last != NULL;
}

const char *choice_explain(const char *error)
{
    return strstr(error, "\"to\" is a label or a name") != NULL ||
                   strstr(error, "a request holds at most") != NULL
               ? "this node's daemon is too old to ask several chosen nodes at once"
               : error;
}

json_t *choice_gone(const struct choice *choice)
{
    json_t *titles = json_array();

    for (size_t i = 0; i < choice->count; i++) {
        if (choice->nodes[i].is_gone)
            json_array_append_new(titles, json_string(choice->nodes[i].title));
    }
    return titles;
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
