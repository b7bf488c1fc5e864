#include "ctl/nodes/choice.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "render/field.h"
#include "text/display.h"

#define RETRY_PERIOD (50 * MILLISECOND)

static bool is_gone(const json_t *row)
{
    return strcmp(field_string(row, "state"), "gone") == 0;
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

bool choice_make(struct choice *choice, const json_t *members, struct words chosen,
                 struct words excepted, struct failure *failure)
{
    struct roster roster = roster_create(json_object_get(members, "members"));
    struct pick *picks = memory_new(roster.count, sizeof *picks);
    bool is_good = roster.count > 0 ? pick_members(&roster, chosen, excepted, picks, failure)
                                    : failure_set(failure, "not sent: the tree is not stable");

    *choice = (struct choice){.member_count = roster.count,
                              .is_everyone = chosen.count + excepted.count == 0,
                              .index = json_object()};
    for (size_t i = 0; is_good && i < roster.count; i++) {
        const json_t *row = roster.entries[i].row;

        if (!picks[i].is_chosen)
            continue;
        append(choice, field_string(row, "name"), field_string(row, "label"), picks[i].has_twin);
        choice->nodes[choice->count - 1].is_gone = is_gone(row);
    }
    if (is_good && choice->count == 0)
        is_good = failure_set(failure, "--except leaves no node");
    if (!is_good)
        choice_free(choice);
    free(picks);
    roster_destroy(&roster);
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
