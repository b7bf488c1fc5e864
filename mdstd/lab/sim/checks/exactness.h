/* Promise 1: every node is stable on the same least tree of its part, with exact routes. */
#ifndef MDST_LAB_SIM_CHECKS_EXACTNESS_H
#define MDST_LAB_SIM_CHECKS_EXACTNESS_H

#include "lab/sim/checks/claim.h"
#include "lab/sim/checks/outline.h"

struct exactness {
    struct network *network;
    struct answer answer;
    struct claim claim;
    struct outline outline;
    length_t *weights;

    usec_t right_since;            /* NEVER while the network is not right */
    struct node_counters counters; /* at that moment */
    uint64_t trees_digest;         /* while right */

    /* While it is not. */
    const struct host *culprit; /* NULL if some host is unstable */
    const char *fault;
    const char *detail;
};

/* Follows the network from now on. */
void exactness_watch(struct exactness *exactness, struct network *network);
void exactness_release(struct exactness *exactness);

/* Judges anew. Needed after a fault that no node has noticed yet. */
void exactness_update(struct exactness *exactness);

/* Fails the run with `what`, and the reason why the network is not right. */
void exactness_fail(const struct exactness *exactness, const char *what);

#endif
