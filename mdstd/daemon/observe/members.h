/*
 * Who is in the mesh and who has gone. It keeps a copy of the last stable tree's names, labels and
 * addresses, since the node's own result may hold garbage while it is not stable.
 */
#ifndef MDST_DAEMON_OBSERVE_MEMBERS_H
#define MDST_DAEMON_OBSERVE_MEMBERS_H

#include <jansson.h>

#include "daemon/observe/observe.h"

enum {
    MAX_GONE = 4096 /* past it, those that left first are forgotten */
};

struct resident {
    name_t name;
    char *label;       /* its address follows it, as on a card */
    uint32_t since;    /* the clock's second in which it came, or went */
    bool is_doubtful;  /* it came as another went, as a corrupted label would */
    bool is_leaving;   /* it has said that it stops */
    bool is_forgotten; /* by an order that came before the tree without it */
};

struct members {
    const struct observed *observed;
    struct resident *alive; /* by rising name */
    size_t count;           /* 0 before the first tree */
    char *labels;
    struct resident *gone; /* in the order they left; each owns its label */
    size_t gone_count;
    uint64_t most_counted; /* with witnesses: in a tree whose members were not fetched */
    /* The node's, as of that tree: */
    uint64_t serial;
    uint64_t resets;
    name_t own_name;
};

/* One node, as a message is addressed to it. */
struct recipient {
    name_t name; /* NO_NAME for every node */
    bool is_this_node;
    char label[MAX_LABEL_SIZE + 1]; /* empty if another node has it too */
};

void members_free(struct members *members);

/* Takes up a new stable tree, if there is one, and appends labels to the arrays that are not NULL.
 */
bool members_follow_tree(struct members *members, json_t *came, json_t *went);

/* Both take a message, within a step of the node. It may come before or after the new tree. */
void members_note_leaving(struct members *members, const struct node_event *event);
void members_forget(struct members *members, const char *label, usec_t age);

/* False unless the label is gone. */
bool members_may_forget(const struct members *members, const char *label, struct failure *failure);

/* NULL if no member has that name. */
const struct resident *members_find(const struct members *members, name_t name);

/* The members' labels in the order of compare_labels(), which suits bsearch(). To be freed. */
const char **members_sorted_labels(const struct members *members);
int compare_labels(const void *a, const void *b);

/* Finds the node that a user means by a name or a label. NULL after a failure. */
const struct resident *members_resolve(const struct members *members, const char *to,
                                       struct failure *failure);

/* How to address a member, or the sender of a message. It does not call the node. */
struct recipient members_recipient(const struct members *members, name_t name, const char *label);

json_t *members_gone_labels(const struct members *members);
json_t *report_members(const struct members *members);

#endif
