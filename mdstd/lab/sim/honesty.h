/*
 * Promise 7: a stable node's result was exact on a consistent snapshot.
 *
 * A wave reads different nodes at different times, and the two ends of a link learn of a change at
 * different times, so the snapshot need not be the network of any one instant. What is checked,
 * whenever a node becomes or stays stable through a change, is that the whole result is exact for
 * one network in which
 *   - each link between members is in a state that BOTH its ends have had since the last calm;
 *   - each link from a member to another host has been down at the member's end since then;
 *   - the node's own links are as it has them now.
 */
#ifndef MDST_LAB_SIM_HONESTY_H
#define MDST_LAB_SIM_HONESTY_H

#include "lab/sim/claim.h"

/* The distinct values that something has had. */
struct history {
    size_t count;
    uint64_t *values;
};

struct honesty {
    struct network *network;
    bool enforced;
    struct history *names;   /* by host */
    struct history *weights; /* by end; NO_LENGTH stands for down */

    struct answer answer;
    struct claim claim;
    length_t *lightest; /* by cable: the range of states that the search has still open */
    length_t *heaviest;
    size_t tries_left;
};

void honesty_watch(struct honesty *honesty, struct network *network);
void honesty_release(struct honesty *honesty);

/* Declares a calm: from now on, no result may be older than the present. */
void honesty_forget(struct honesty *honesty);

#endif
