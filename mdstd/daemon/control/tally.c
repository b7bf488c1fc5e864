#include "daemon/control/tally.h"

#include <stdlib.h>

#include "base/memory.h"
#include "control/value.h"

void tally_start(struct tally *tally, const struct members *members, const name_t *names,
                 size_t count)
{
    const size_t most = names != NULL ? count : members->count;

    *tally = (struct tally){memory_new(most, sizeof *tally->nodes), .resets = members->resets};
    for (size_t i = 0; i < most; i++) {
        const struct resident *member =
            names != NULL ? members_find(members, names[i]) : &members->alive[i];

        if (member != NULL && (names == NULL || i == 0 || names[i] != names[i - 1]))
            tally->nodes[tally->count++] = (struct addressee){
                member->name, .label = memory_copy_text(member->label, strlen(member->label))};
    }
    tally->awaited = tally->count;
}

void tally_free(struct tally *tally)
{
    for (size_t i = 0; i < tally->count; i++) {
        free(tally->nodes[i].label);
        free(tally->nodes[i].errors);
    }
    free(tally->nodes);
    *tally = (struct tally){0};
}

void tally_settle(struct tally *tally, struct addressee *node, enum fate fate)
{
    tally->awaited -= node->fate == FATE_AWAITED;
    node->fate = fate;
}

static int compare_names(const void *name, const void *node)
{
    const name_t a = *(const name_t *)name;
    const name_t b = ((const struct addressee *)node)->name;

    return (a > b) - (a < b);
}

static struct addressee *find_by_label(const struct tally *tally, const char *label, enum fate fate)
{
    for (size_t i = 0; i < tally->count; i++) {
        if (tally->nodes[i].fate == fate && strcmp(tally->nodes[i].label, label) == 0)
            return &tally->nodes[i];
    }
    return NULL;
}

struct addressee *tally_find(const struct tally *tally, const struct node_event *event,
                             uint64_t resets)
{
    struct addressee *node =
        resets == tally->resets
            ? bsearch(&event->name, tally->nodes, tally->count, sizeof *node, compare_names)
            : find_by_label(tally, event->label, FATE_AWAITED);

    /* It may have come back under a new name. */
    return node != NULL ? node : find_by_label(tally, event->label, FATE_LEFT);
}

void tally_follow_tree(struct tally *tally, const struct members *members)
{
    const char **labels = members->resets != tally->resets ? members_sorted_labels(members) : NULL;

    for (size_t i = 0; i < tally->count; i++) {
        struct addressee *node = &tally->nodes[i];

        if (node->fate == FATE_AWAITED &&
            (labels != NULL ? bsearch(&node->label, labels, members->count, sizeof *labels,
                                      compare_labels) == NULL
                            : members_find(members, node->name) == NULL))
            tally_settle(tally, node, FATE_LEFT);
    }
    free(labels);
}

static int order_by_label(const void *a, const void *b)
{
    const struct addressee *first = a;
    const int order = strcmp(first->label, ((const struct addressee *)b)->label);

    return order != 0 ? order : compare_names(&first->name, b);
}

void tally_list(const struct tally *tally, enum fate first, enum fate last, json_t *labels,
                json_t *names)
{
    struct addressee *nodes = memory_new(tally->count, sizeof *nodes);
    size_t count = 0;

    for (size_t i = 0; i < tally->count; i++) {
        if (tally->nodes[i].fate >= first && tally->nodes[i].fate <= last)
            nodes[count++] = tally->nodes[i];
    }
    qsort(nodes, count, sizeof *nodes, order_by_label);
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(labels, value_of_text(nodes[i].label));
        json_array_append_new(names, value_of_name(nodes[i].name));
    }
    free(nodes);
}
