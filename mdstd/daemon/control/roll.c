#include "daemon/control/roll.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/value.h"

struct caller {
    struct caller *prev, *next;
    uint64_t id, life, digest;
    uint64_t arrival;
    enum gather_stage stage;
    bool is_spent; /* it is kept so that a repeat of it is not taken for a new call */
    usec_t expiry;
    size_t size;
    char *value;
    char label[];
};

struct selection {
    struct caller **callers;
    size_t count;
};

static size_t size_of(const struct caller *caller)
{
    return sizeof *caller + strlen(caller->label) + caller->size;
}

static void drop(struct roll *roll, struct caller *caller)
{
    roll->size -= size_of(caller);
    DL_DELETE(roll->callers, caller);
    free(caller->value);
    free(caller);
}

/* A daemon has one call waiting at a time, so the end of any earlier one was lost. */
static void add(struct roll *roll, const struct gather_note *note, const char *label, usec_t expiry)
{
    struct caller *caller = memory_take(sizeof *caller + strlen(label) + 1);

    for (struct caller *it = roll->callers; it != NULL; it = it->next) {
        if (it->life == note->life && it->stage == GATHER_WAITING)
            it->stage = GATHER_GAVE_UP;
    }
    *caller = (struct caller){.id = note->id,
                              .life = note->life,
                              .arrival = roll->arrivals++,
                              .expiry = expiry,

                              .size = note->size,
                              .value = memory_copy_text(note->value, note->size)};
    memcpy(caller->label, label, strlen(label) + 1);
    DL_APPEND(roll->callers, caller);
    roll->size += size_of(caller);
}

bool roll_take(struct roll *roll, const struct gather_note *note, const char *label, usec_t expiry)
{
    struct caller *caller = NULL;

    roll->is_changed = true;
    DL_SEARCH_SCALAR(roll->callers, caller, id, note->id);
    if (caller == NULL) {
        if (note->stage == GATHER_WAITING)
            add(roll, note, label, expiry);
        return note->stage == GATHER_WAITING;
    }
    caller->stage = note->stage;
    caller->digest = note->digest;
    if (note->stage == GATHER_WAITING)
        caller->expiry = expiry;
    return false;
}

void roll_expire(struct roll *roll, usec_t now)
{
    for (struct caller *caller = roll->callers, *next; caller != NULL; caller = next) {
        next = caller->next;
        if (caller->stage == GATHER_WAITING && caller->expiry <= now)
            caller->stage = GATHER_GAVE_UP;

        const bool is_void = caller->stage == GATHER_GAVE_UP || caller->expiry <= now;

        if (caller->stage != GATHER_WAITING &&
            (caller->is_spent || (is_void && roll->awaited == 0)))
            drop(roll, caller);
    }
}

static int order_of(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_arrival(const void *left, const void *right)
{
    return order_of((*(struct caller *const *)left)->arrival,
                    (*(struct caller *const *)right)->arrival);
}

/* The same at every node, so that all add up their numbers alike. */
static int by_label(const void *left, const void *right)
{
    const struct caller *a = *(struct caller *const *)left;
    const struct caller *b = *(struct caller *const *)right;
    const int order = strverscmp(a->label, b->label);

    return order != 0 ? order : order_of(a->id, b->id);
}

/*
 * Within a label, calls that are done come first, in order: their node is a round ahead of this
 * one. Of the others the latest does, since a restart leaves behind a call that nobody ends.
 */
static int by_preference(const void *left, const void *right)
{
    static const uint64_t ranks[] = {[GATHER_DONE] = 0, [GATHER_WAITING] = 1, [GATHER_GAVE_UP] = 2};
    const struct caller *a = *(struct caller *const *)left;
    const struct caller *b = *(struct caller *const *)right;
    const int order = strcmp(a->label, b->label);

    if (order != 0 || a->stage != b->stage)
        return order != 0 ? order : order_of(ranks[a->stage], ranks[b->stage]);
    return a->stage == GATHER_DONE ? by_arrival(left, right) : by_arrival(right, left);
}

/* A node that has died since its call still has its place. */
static size_t places_of(const struct members *members, const char *label)
{
    size_t count = 0;

    for (size_t i = 0; i < members->count; i++)
        count += strcmp(members->alive[i].label, label) == 0;
    return count > 0 ? count : 1;
}

static bool has_place(const struct selection *chosen, const struct caller *caller,
                      const struct members *members)
{
    size_t taken = 0;

    for (; taken < chosen->count; taken++) {
        const struct caller *other = chosen->callers[chosen->count - 1 - taken];

        if (strcmp(other->label, caller->label) != 0)
            break;
        if (other->life == caller->life)
            return false;
    }
    return taken == 0 || taken < places_of(members, caller->label);
}

/* One call for each node, if there may be `least` of them. To be freed. */
static struct selection select_callers(const struct roll *roll, const struct members *members,
                                       bool with_quitters, size_t least)
{
    struct caller *caller = NULL;
    size_t count = 0;

    DL_COUNT(roll->callers, caller, count);

    struct selection chosen = {.callers = memory_new(count + 1, sizeof *chosen.callers)};

    count = 0;
    for (caller = roll->callers; caller != NULL; caller = caller->next) {
        if (!caller->is_spent && (with_quitters || caller->stage != GATHER_GAVE_UP))
            chosen.callers[count++] = caller;
    }
    if (count < least)
        return chosen;
    qsort(chosen.callers, count, sizeof *chosen.callers, by_preference);
    for (size_t i = 0; i < count; i++) {
        if (has_place(&chosen, chosen.callers[i], members))
            chosen.callers[chosen.count++] = chosen.callers[i];
    }
    return chosen;
}

static json_t *values_of(const struct selection *chosen)
{
    json_t *values = json_array();

    qsort(chosen->callers, chosen->count, sizeof *chosen->callers, by_label);
    for (size_t i = 0; i < chosen->count; i++) {
        const struct caller *caller = chosen->callers[i];
        json_t *row = json_pack("{soso}", "label", value_of_text(caller->label), "text",
                                value_of_bytes(caller->value, caller->size));

        if (caller->stage == GATHER_GAVE_UP)
            json_object_set_new(row, "left", json_true());
        json_array_append_new(values, row);
    }
    return values;
}

/* A call that was done with other company is of an earlier round, which was heard only in part. */
static bool spend_stray(const struct selection *round, uint64_t digest)
{
    for (size_t i = 0; i < round->count; i++) {
        struct caller *caller = round->callers[i];

        if (caller->stage == GATHER_DONE && caller->digest != digest) {
            caller->is_spent = true;
            return true;
        }
    }
    return false;
}

/* With a call go those that its node left behind when it restarted. */
static bool spend(struct roll *roll, const struct selection *round)
{
    bool has_awaited = false;

    for (size_t i = 0; i < round->count; i++) {
        round->callers[i]->is_spent = true;
        has_awaited |= round->callers[i]->id == roll->awaited;
    }
    for (struct caller *other = roll->callers; other != NULL; other = other->next) {
        for (size_t i = 0; i < round->count && !other->is_spent; i++)
            other->is_spent = other->arrival < round->callers[i]->arrival &&
                              strcmp(other->label, round->callers[i]->label) == 0;
    }
    return has_awaited;
}

json_t *roll_settle(struct roll *roll, const struct members *members, uint64_t *digest)
{
    json_t *values = NULL;

    for (bool is_complete = true; is_complete && values == NULL;) {
        struct selection round = select_callers(roll, members, false, roll->nodes);

        is_complete = round.count >= roll->nodes;
        if (is_complete) {
            qsort(round.callers, round.count, sizeof *round.callers, by_arrival);
            round.count = roll->nodes;
            *digest = 0;
            for (size_t i = 0; i < round.count; i++)
                *digest ^= round.callers[i]->id;
            if (!spend_stray(&round, *digest) && spend(roll, &round))
                values = values_of(&round);
        }
        free(round.callers);
    }
    return values;
}

json_t *roll_attendance(const struct roll *roll, const struct members *members)
{
    struct selection chosen = select_callers(roll, members, true, 0);
    json_t *values = values_of(&chosen);

    free(chosen.callers);
    return values;
}

const char *roll_any_waiting(const struct roll *roll)
{
    for (const struct caller *caller = roll->callers; caller != NULL; caller = caller->next) {
        if (caller->stage == GATHER_WAITING && !caller->is_spent)
            return caller->label;
    }
    return NULL;
}
