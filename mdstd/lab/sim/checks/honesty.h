/*
 * Promise 7: a stable node's result was exact on a consistent snapshot.
 *
 * The two ends of a link learn of a change at different times, so the snapshot is of what the ends
 * knew, not of the cables. This check notes each host's links whenever it makes a report, and which
 * reports that one sums up. Whenever a node becomes or stays stable through a change, then among
 * the reports that its verdict rests on
 *   - each member has exactly one, none from before the last calm;
 *   - both ends of each link between members had it down, or up with one weight;
 *   - each link from a member to another host was down at the member's end;
 *   - the node's own links were as it has them now;
 * and its whole result must be exact for that network.
 */
#ifndef MDST_LAB_SIM_CHECKS_HONESTY_H
#define MDST_LAB_SIM_CHECKS_HONESTY_H

#include "lab/sim/checks/claim.h"
#include "lab/sim/checks/outline.h"

struct honesty {
    struct network *network;
    bool enforced;

    /* Since the last calm, oldest first. */
    struct naming *namings;
    size_t naming_count;
    name_t *names;                 /* by host, as last recorded */
    struct statement **statements; /* by host, newest first */

    struct answer answer;
    struct claim claim;
    length_t *past_views; /* by end, in the snapshot; NO_LENGTH stands for down */
    bool *has_reported;   /* by host, likewise */
    struct outline outline;
    uint64_t surveyed; /* the verdict that the snapshot and the outline are of, or 0 */
    length_t *weights; /* by cable, likewise */
};

void honesty_watch(struct honesty *honesty, struct network *network);
void honesty_release(struct honesty *honesty);

/* Declares a calm: from now on, no result may be older than the present. */
void honesty_forget(struct honesty *honesty);

#endif
