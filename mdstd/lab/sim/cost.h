/* What one run cost, counted until every node is stable and right for good. */
#ifndef MDST_LAB_SIM_COST_H
#define MDST_LAB_SIM_COST_H

#include "lab/sim/network.h"

struct cost {
    char failure[REASON_SIZE]; /* empty if that came about and no promise was broken */
    uint64_t rounds;
    uint64_t check_rounds;
    struct node_counters counters;
    size_t peak_node_size; /* in bytes, over the whole run */

    /* Of the first reset, if there was one. */
    bool has_reset;
    uint64_t reset_ordered_round;
    uint64_t reset_rounds; /* until no node is in it */
};

void cost_print(const struct cost *cost, bool json);

#endif
