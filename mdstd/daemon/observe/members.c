#include "daemon/observe/members.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "control/value.h"
#include "daemon/net/own_address.h"
#include "daemon/system/clock.h"

#define UNLISTED "(unlisted)"

enum {
    DOUBTFUL_CHECKS = 3 /* periods, within which a check has found a corrupted label */
};

/* Some of a tree's residents. */
struct group {
    struct resident **at;
    size_t count;
};

static uint32_t this_second(void)
{
    return (uint32_t)(clock_now() / SECOND);
}

void members_free(struct members *members)
{
    for (size_t i = 0; i < members->gone_count; i++)
        free(members->gone[i].label);
    free(members->gone);
    free(members->alive);
    free(members->labels);
}

static int compare_names(const void *name, const void *resident)
{
    const name_t a = *(const name_t *)name;
    const name_t b = ((const struct resident *)resident)->name;

    return (a > b) - (a < b);
}

const struct resident *members_find(const struct members *members, name_t name)
{
    return members->count > 0 ? bsearch(&name, members->alive, members->count,
                                        sizeof *members->alive, compare_names)
                              : NULL;
}

int compare_labels(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const char **members_sorted_labels(const struct members *members)
{
    const char **labels = memory_new(members->count, sizeof *labels);

    for (size_t i = 0; i < members->count; i++)
        labels[i] = members->alive[i].label;
    qsort(labels, members->count, sizeof *labels, compare_labels);
    return labels;
}

/* Corruption can also set `stable` and change the serial. */
static bool is_plausible(const struct observed *observed, const struct result *result)
{
    for (size_t i = 1; i < result->count; i++) {
        if (result->members[i - 1].name >= result->members[i].name)
            return false;
    }

    const struct member *own = result_find(result, node_name(observed->node));

    return own != NULL && strcmp(own->label, observed->config->node.label) == 0;
}

static bool has_same_members(const struct members *members, const struct result *result)
{
    bool same = members->count == result->count;

    for (size_t i = 0; same && i < result->count; i++) {
        const char *old = members->alive[i].label;
        const size_t size = label_and_address_size(old);

        same = members->alive[i].name == result->members[i].name &&
               size == label_and_address_size(result->members[i].label) &&
               memcmp(old, result->members[i].label, size) == 0;
    }
    return same;
}

static void copy_tree(struct members *members, const struct result *result, uint32_t now)
{
    size_t size = 0;

    for (size_t i = 0; i < result->count; i++)
        size += label_and_address_size(result->members[i].label);
    members->count = result->count;
    members->alive = memory_new(result->count, sizeof *members->alive);
    members->labels = memory_new(size, 1);

    char *next = members->labels;

    for (size_t i = 0; i < result->count; i++) {
        const struct member *member = &result->members[i];

        members->alive[i] = (struct resident){.name = member->name, .label = next, .since = now};
        next = mempcpy(next, member->label, label_and_address_size(member->label));
    }
}

static int order_by_name(const void *a, const void *b)
{
    const struct resident *first = *(struct resident *const *)a;
    const struct resident *second = *(struct resident *const *)b;
    const int order = compare_names(&first->name, second);

    return order != 0 ? order : strcmp(first->label, second->label);
}

static int order_by_label(const void *a, const void *b)
{
    return strcmp((*(struct resident *const *)a)->label, (*(struct resident *const *)b)->label);
}

static struct group group_of(const struct members *members)
{
    struct group group = {memory_new(members->count + 1, sizeof(struct resident *)),
                          members->count};

    for (size_t i = 0; i < group.count; i++)
        group.at[i] = &members->alive[i];
    return group;
}

/* Takes out of two sorted groups those that are in both. They keep their age. */
static void pair_off(struct group *before, struct group *after,
                     int (*order)(const void *, const void *))
{
    const struct group old = *before;
    const struct group new = *after;

    before->count = after->count = 0;
    for (size_t i = 0, k = 0; i < old.count || k < new.count;) {
        int side = i == old.count ? 1 : -1;

        if (i < old.count && k < new.count)
            side = order(&old.at[i], &new.at[k]);
        if (side < 0) {
            before->at[before->count++] = old.at[i++];
        } else if (side > 0) {
            after->at[after->count++] = new.at[k++];
        } else {
            new.at[k]->since = old.at[i]->since;
            new.at[k]->is_leaving = old.at[i]->is_leaving &&old.at[i]->name == new.at[k]->name;
            new.at[k++]->is_doubtful = old.at[i++]->is_doubtful;
        }
    }
}

static bool was_garbage(const struct members *members, const struct resident *left, uint32_t now)
{
    return left->is_doubtful &&
           (now - left->since) * SECOND <=
               SECOND + DOUBTFUL_CHECKS * members->observed->config->node.check;
}

/* A label is gone once no member has it. `left` is sorted by label. */
static void review_gone(struct members *members, const struct group *left, uint32_t now)
{
    const char **labels = members_sorted_labels(members);
    struct resident *gone = memory_resize(members->gone, members->gone_count,
                                          members->gone_count + left->count, sizeof *gone);
    size_t count = members->gone_count;
    size_t kept = 0;

    for (size_t i = 0; i < left->count; i++) {
        const char *label = left->at[i]->label;

        if (!was_garbage(members, left->at[i], now) && !left->at[i]->is_forgotten &&
            (count == members->gone_count || strcmp(label, gone[count - 1].label) != 0))
            gone[count++] =
                (struct resident){.name = left->at[i]->name,
                                  .label = memory_copy(label, label_and_address_size(label)),
                                  .since = now,
                                  .is_leaving = left->at[i]->is_leaving};
    }
    for (size_t i = 0; i < count; i++) {
        if (bsearch(&gone[i].label, labels, members->count, sizeof *labels, compare_labels) != NULL)
            free(gone[i].label);
        else
            gone[kept++] = gone[i];
    }

    const size_t excess = kept > MAX_GONE ? kept - MAX_GONE : 0;

    for (size_t i = 0; i < excess; i++)
        free(gone[i].label);
    members->gone_count = kept - excess;
    members->gone =
        kept > 0 ? memory_copy(gone + excess, members->gone_count * sizeof *gone) : NULL;
    free(gone);
    free(labels);
}

static void append_labels(json_t *array, const struct group *group)
{
    for (size_t i = 0; array != NULL && i < group->count; i++)
        json_array_append_new(array, value_of_text(group->at[i]->label));
}

static void replace_tree(struct members *members, const struct result *result, json_t *came,
                         json_t *went)
{
    const uint32_t now = this_second();
    const struct members old = *members;

    copy_tree(members, result, now);

    struct group left = group_of(&old);
    struct group joined = group_of(members);

    pair_off(&left, &joined, order_by_name);
    if (left.count > 0) { /* a reset or a restart gives a node a new name */
        qsort(left.at, left.count, sizeof(struct resident *), order_by_label);
        qsort(joined.at, joined.count, sizeof(struct resident *), order_by_label);
        pair_off(&left, &joined, order_by_label);
    }
    for (size_t i = 0; i < joined.count; i++)
        joined.at[i]->is_doubtful = left.count > 0;
    if (left.count > 0 || (joined.count > 0 && members->gone_count > 0))
        review_gone(members, &left, now);
    append_labels(came, &joined);
    append_labels(went, &left);
    free(left.at);
    free(joined.at);
    free(old.alive);
    free(old.labels);
}

/* NULL if it is not gone. */
static struct resident *find_gone(const struct members *members, const char *label)
{
    for (size_t i = 0; i < members->gone_count; i++) {
        if (strcmp(members->gone[i].label, label) == 0)
            return &members->gone[i];
    }
    return NULL;
}

static void remove_gone(struct members *members, const char *label)
{
    struct resident *gone = find_gone(members, label);

    if (gone == NULL)
        return;
    free(gone->label);
    members->gone_count--;
    memmove(gone, gone + 1, (size_t)(members->gone + members->gone_count - gone) * sizeof *gone);
}

/* One entry stands for all that went before this daemon had fetched their labels. */
static void review_unlisted(struct members *members)
{
    static const char card[] = UNLISTED "\0\0" TAGS_UNKNOWN;
    const bool is_listed = find_gone(members, UNLISTED) != NULL;

    if (members->most_counted <= members->count + members->gone_count - is_listed) {
        remove_gone(members, UNLISTED);
    } else if (!is_listed) {
        members->gone = memory_resize(members->gone, members->gone_count, members->gone_count + 1,
                                      sizeof *members->gone);
        members->gone[members->gone_count++] =
            (struct resident){.label = memory_copy(card, sizeof card), .since = this_second()};
    }
}

bool members_follow_tree(struct members *members, json_t *came, json_t *went)
{
    const struct node *node = members->observed->node;
    const struct result *result = node_result(node);

    if (result == NULL || !node_is_stable(node) || node_result_serial(node) == members->serial)
        return false;
    if (!result->is_whole && result->nodes <= MAX_NODES &&
        members->observed->config->node.routing == ROUTING_WITNESSES)
        members->most_counted = length_max(members->most_counted, result->nodes);
    if (!result->is_whole || !is_plausible(members->observed, result))
        return false;
    members->serial = node_result_serial(node);
    members->resets = node_counters(node)->resets;
    members->own_name = node_name(node);
    if (!has_same_members(members, result))
        replace_tree(members, result, came, went);
    for (size_t i = 0; i < members->count; i++)
        members->alive[i].is_forgotten = false;
    review_unlisted(members);
    return true;
}

void members_note_leaving(struct members *members, const struct node_event *event)
{
    const struct resident *alive = members_find(members, event->name);
    struct resident *leaver =
        alive != NULL ? &members->alive[alive - members->alive] : find_gone(members, event->label);

    if (leaver != NULL && leaver->name == event->name)
        leaver->is_leaving = true;
}

void members_forget(struct members *members, const char *label, usec_t age)
{
    const usec_t ordered = (clock_now() - usec_min(age, clock_now())) / SECOND;

    for (size_t i = 0; i < members->count; i++) {
        struct resident *alive = &members->alive[i];

        alive->is_forgotten |= strcmp(alive->label, label) == 0 && alive->since < ordered;
    }
    remove_gone(members, label);
    if (members->most_counted > 0)
        members->most_counted = strcmp(label, UNLISTED) == 0 ? 0 : members->most_counted - 1;
}

/* Returns how many members have the label, and gives one of them. */
static size_t count_bearers(const struct members *members, const char *label,
                            const struct resident **bearer)
{
    size_t count = 0;

    for (size_t i = 0; i < members->count; i++) {
        if (strcmp(members->alive[i].label, label) == 0) {
            *bearer = &members->alive[i];
            count++;
        }
    }
    return count;
}

const struct resident *members_resolve(const struct members *members, const char *to,
                                       struct failure *failure)
{
    const struct resident *found = members_find(members, name_parse(to));
    const size_t bearers = found != NULL ? 1 : count_bearers(members, to, &found);

    if (bearers == 1)
        return found;
    if (bearers > 1) {
        failure_set(failure, "%zu nodes have the label \"%s\"; give a name, which `members` lists",
                    bearers, to);
        return NULL;
    }

    const struct resident *gone = find_gone(members, to);

    if (gone != NULL)
        failure_set(failure, "no node has the label \"%s\" now: it has been gone for %u s", to,
                    this_second() - gone->since);
    else
        failure_set(failure, "no node has the label or name \"%s\"", to);
    return NULL;
}

bool members_may_forget(const struct members *members, const char *label, struct failure *failure)
{
    const struct resident *bearer = NULL;

    if (count_bearers(members, label, &bearer) > 0)
        return failure_set(failure, "\"%s\" is alive; only a gone node can be forgotten", label);
    return find_gone(members, label) != NULL ||
           failure_set(failure, "no gone node has the label \"%.255s\"", label);
}

struct recipient members_recipient(const struct members *members, name_t name, const char *label)
{
    struct recipient recipient = {.name = name, .is_this_node = name == members->own_name};
    const struct resident *bearer = NULL;

    if (count_bearers(members, label, &bearer) <= 1 && (bearer == NULL || bearer->name == name))
        (void)snprintf(recipient.label, sizeof recipient.label, "%s", label);
    return recipient;
}

json_t *members_gone_labels(const struct members *members)
{
    json_t *labels = json_array();

    for (size_t i = 0; i < members->gone_count; i++)
        json_array_append_new(labels, value_of_text(members->gone[i].label));
    return labels;
}

static json_t *value_of_tags(const char *tags)
{
    if (strcmp(tags, TAGS_UNKNOWN) == 0)
        return json_null();

    json_t *words = json_array();

    for (const char *rest = tags; *(rest += strspn(rest, " ")) != '\0'; rest += strcspn(rest, " "))
        json_array_append_new(words, value_of_bytes(rest, strcspn(rest, " ")));
    return words;
}

static json_t *row_of(const struct resident *it, bool is_gone)
{
    const struct node_address packed = member_address(&(struct member){.label = it->label});
    struct address address;

    return json_pack("{sososssosososo}", "name", value_of_name(it->name), "label",
                     value_of_text(it->label), "state", is_gone ? "gone" : "alive", "address",
                     address_unpack(&packed, &address)
                         ? value_of_text(address_format(&address).text)
                         : json_null(),
                     "since", value_of_count(this_second() - it->since), "left",
                     is_gone ? json_boolean(it->is_leaving) : json_null(), "tags",
                     value_of_tags(tags_after(it->label)));
}

json_t *report_members(const struct members *members)
{
    json_t *rows = json_array();

    for (size_t i = 0; i < members->count; i++)
        json_array_append_new(rows, row_of(&members->alive[i], false));
    for (size_t i = 0; i < members->gone_count; i++)
        json_array_append_new(rows, row_of(&members->gone[i], true));
    return json_pack("{sbso}", "stable", node_is_stable(members->observed->node), "members", rows);
}
