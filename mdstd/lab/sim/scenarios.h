/* Seeded random cases. A seed, a routing, a scenario and a size limit replay one exactly. */
#ifndef MDST_LAB_SIM_SCENARIOS_H
#define MDST_LAB_SIM_SCENARIOS_H

#include "lab/sim/network.h"

struct scenario;

struct case_plan {
    uint64_t seed;
    enum routing_kind routing;
    const struct scenario *scenario;
    size_t max_nodes;
    FILE *trace; /* or NULL */
};

/* NULL if there is no such scenario. */
const struct scenario *scenario_find(const char *name);
/* One of all, the harder ones more often. */
const struct scenario *scenario_for_seed(uint64_t seed);
const char *scenario_name(const struct scenario *scenario);
/* One line for each: its name and what it does. */
void scenarios_list(FILE *stream);

struct case_outcome {
    uint64_t datagrams;
    char failure[REASON_SIZE]; /* empty if the case passed */
};

void case_run(const struct case_plan *plan, struct case_outcome *outcome);

#endif
