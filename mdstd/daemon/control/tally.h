/*
 * The nodes that an inquiry waits for, and what has become of each. They are known by name until a
 * reset draws new ones, and from then on by label: each replies once, so equal labels still add up.
 */
#ifndef MDST_DAEMON_CONTROL_TALLY_H
#define MDST_DAEMON_CONTROL_TALLY_H

#include "daemon/observe/members.h"

enum fate {
    FATE_AWAITED,
    FATE_LEFT, /* the tree; its reply still counts if it comes */
    FATE_ABANDONED,
    FATE_UNSERVED,
    FATE_ANSWERED,
};

struct addressee {
    name_t name;
    char *label;
    enum fate fate;
    bool is_asked; /* by a message for it alone */
    char *errors;  /* that go with its coming answer, or NULL */
};

struct tally {
    struct addressee *nodes; /* by rising name */
    size_t count;
    size_t awaited;
    uint64_t resets; /* the node's count when the names held */
};

/* Waits for all members, or else for those that have one of the rising names. */
void tally_start(struct tally *tally, const struct members *members, const name_t *names,
                 size_t count);
void tally_free(struct tally *tally);

/* Whose reply this is; NULL if it was never awaited. `resets` is the node's count now. */
struct addressee *tally_find(const struct tally *tally, const struct node_event *event,
                             uint64_t resets);
void tally_settle(struct tally *tally, struct addressee *node, enum fate fate);
void tally_follow_tree(struct tally *tally, const struct members *members);

/* Adds the sorted labels of those whose fate is from `first` to `last`, and then their names. */
void tally_list(const struct tally *tally, enum fate first, enum fate last, json_t *labels,
                json_t *names);

#endif
