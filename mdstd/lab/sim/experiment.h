/* One run on a given graph, and what it cost: how the paper's claims are measured. */
#ifndef MDST_LAB_SIM_EXPERIMENT_H
#define MDST_LAB_SIM_EXPERIMENT_H

#include "lab/scenario/steps.h"
#include "lab/sim/network/network.h"
#include "lab/topology/topology.h"

/* What happens once the network is right. The count then starts anew. */
enum incident {
    INCIDENT_NONE,
    INCIDENT_CUT,   /* the link from a to b loses carrier */
    INCIDENT_KILL,  /* a dies, and its links lose carrier */
    INCIDENT_RESET, /* a orders a reset */
    INCIDENT_CLASH, /* a takes b's name */
};

struct experiment {
    const struct topology *topology;
    uint64_t seed;
    enum routing_kind routing;
    unsigned name_bits;
    unsigned frame_datagrams;
    unsigned loss_percent;
    usec_t check; /* the other timers keep their default ratio to it */
    bool corrupt_start;
    bool until_reset; /* stop when the first reset is over, not when all are right */
    enum incident incident;
    vertex_t a;
    vertex_t b;
    FILE *trace; /* or NULL */
};

/* Counted until every node is stable and right for good. */
struct cost {
    char failure[REASON_SIZE]; /* empty if that came about and no promise was broken */
    uint64_t rounds;
    uint64_t check_rounds;
    struct node_counters counters;
    uint64_t waves;        /* with `witnesses`: those that called some, and the last */
    uint64_t witnesses;    /* at the end, as the first running host counts them */
    size_t peak_node_size; /* in bytes, over the whole run */

    /* Of the first reset, if there was one. */
    bool has_reset;
    uint64_t reset_ordered_round;
    uint64_t reset_rounds; /* until no node is in it */
};

/* Complains and returns false if the graph is beyond the daemon's limits. */
bool experiment_run(const struct experiment *experiment, struct cost *cost);

/* Called after each step, while the network is right. */
typedef void step_reporter(const struct experiment *experiment, const struct network *network,
                           const struct step *step, const struct cost *cost);

/* Takes steps in place of the incident. It also fails, and says why, once a promise is broken. */
bool experiment_play(const struct experiment *experiment, const struct steps *steps,
                     step_reporter *report);

#endif
