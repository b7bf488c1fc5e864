#include "ctl/transfer/audience.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "graph/weight.h"
#include "render/field.h"

struct audience audience_create(struct choice choice)
{
    struct audience audience = {choice, memory_new(choice.count, sizeof *audience.members)};

    for (size_t i = 0; i < choice.count; i++)
        audience.members[i].presence = choice.nodes[i].is_gone ? PRESENCE_GONE : PRESENCE_UNKNOWN;
    return audience;
}

void audience_free(struct audience *audience)
{
    choice_free(&audience->choice);
    free(audience->members);
}

/* A reset changes a node's name, and a restart its receiver's id. A node has one receiver. */
struct member *audience_hear(struct audience *audience, const json_t *line, uint64_t receiver)
{
    struct choice *choice = &audience->choice;
    const char *name = field_string(line, "name");
    const char *label = field_string(line, "label");
    size_t index = choice_find(choice, name, label);

    for (size_t i = 0; index == choice->count && i < choice->count; i++) {
        if (audience->members[i].receipt.receiver == receiver)
            index = i;
    }
    if (index == choice->count) {
        if (!choice->is_everyone || choice->count >= 2 * (size_t)MAX_NODES)
            return NULL;
        MEMORY_APPEND(audience->members, choice->count);
        choice_add(choice, name, label);
    }

    struct member *member = &audience->members[index];

    choice_rename(choice, index, name);
    if (member->receipt.receiver != receiver && !member_has_it(member))
        member->receipt = (struct receipt){.receiver = receiver};
    member->presence = PRESENCE_RECEIVER;
    member->silence = 0;
    return member;
}

/* A daemon of an older release gives no names, and then any twin that is unknown will do. */
void audience_take_unserved(struct audience *audience, const json_t *line)
{
    const struct choice *choice = &audience->choice;
    const json_t *labels = json_object_get(line, "unserved");
    const json_t *names = json_object_get(line, "unserved_names");

    for (size_t k = 0; k < json_array_size(labels); k++) {
        const char *label = json_string_value(json_array_get(labels, k));
        const char *name = json_string_value(json_array_get(names, k));
        size_t index = choice_find(choice, name ? name : "", label ? label : "");

        for (size_t i = 0; index == choice->count && label != NULL && i < choice->count; i++) {
            if (audience->members[i].presence == PRESENCE_UNKNOWN &&
                strcmp(choice->nodes[i].label, label) == 0)
                index = i;
        }
        if (index < choice->count && audience->members[index].presence != PRESENCE_RECEIVER)
            audience->members[index].presence = PRESENCE_NO_RECEIVER;
    }
}

void audience_follow(struct audience *audience, const json_t *members)
{
    choice_follow(&audience->choice, members);
    for (size_t i = 0; i < audience->choice.count; i++) {
        if (audience->choice.nodes[i].is_gone && audience->members[i].presence == PRESENCE_UNKNOWN)
            audience->members[i].presence = PRESENCE_LEFT;
    }
}

void member_give_up(struct member *member, const char *reason)
{
    if (!member_is_awaited(member))
        return;
    member->receipt.standing = STANDING_FAILED;
    (void)snprintf(member->receipt.reason, sizeof member->receipt.reason, "%.255s", reason);
}

void audience_pass_time(struct audience *audience, usec_t span, usec_t patience)
{
    char reason[MAX_REASON_SIZE];

    (void)snprintf(reason, sizeof reason, "its receiver was silent for %s s",
                   length_format(patience).text);
    for (size_t i = 0; i < audience->choice.count; i++) {
        audience->members[i].silence += span;
        if (audience->members[i].silence > patience)
            member_give_up(&audience->members[i], reason);
    }
}
