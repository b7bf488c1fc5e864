/*
 * The calls of `gather` that this daemon has heard, for one name and number of nodes.
 *
 * Once so many nodes have called, those calls are spent, at every daemon, whether or not it took
 * part: so the name is free at once for the next round. Senders have no common order, so a call
 * that is done stays until the rest of its round has been heard. One that gave up stays only to be
 * named to a caller here.
 */
#ifndef MDST_DAEMON_CONTROL_ROLL_H
#define MDST_DAEMON_CONTROL_ROLL_H

#include "control/gather_note.h"
#include "daemon/observe/members.h"

struct roll {
    struct roll *prev, *next; /* for its owner's list */
    char name[MAX_TOPIC_SIZE + 1];
    size_t nodes;
    struct caller *callers; /* in the order they came */
    size_t size;            /* in bytes */
    uint64_t arrivals;
    uint64_t awaited; /* the id of the call that waits here, or 0 */
    bool is_changed;
};

/* Returns whether it is of a call that was not known. */
bool roll_take(struct roll *roll, const struct gather_note *note, const char *label, usec_t expiry);

/* Drops what is of no more use. With NEVER, and nothing awaited, that is everything. */
void roll_expire(struct roll *roll, usec_t now);

/* Spends each round that is complete. If the awaited call is in one: its values and digest. */
json_t *roll_settle(struct roll *roll, const struct members *members, uint64_t *digest);

/* The values of all who came while the awaited call waited; "left" marks those that gave up. */
json_t *roll_attendance(const struct roll *roll, const struct members *members);

/* The label of a node that still waits, or NULL. */
const char *roll_any_waiting(const struct roll *roll);

#endif
