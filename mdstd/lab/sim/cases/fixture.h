/* What all random cases share: a random network in random weather, and the closing checks. */
#ifndef MDST_LAB_SIM_CASES_FIXTURE_H
#define MDST_LAB_SIM_CASES_FIXTURE_H

#include "lab/sim/checks/checks.h"
#include "lab/sim/network/layout.h"

/* Short, so that a case is cheap, but well above the longest delay of any weather. */
#define FIXTURE_HELLO (200 * ROUND)
#define FIXTURE_CHECK (400 * ROUND)
/* Many times what any case needs. */
#define FIXTURE_PATIENCE (120 * SECOND)

/* With these, a case replays exactly. */
struct case_plan {
    uint64_t seed;
    enum routing_kind routing;
    const struct scenario *scenario;
    size_t min_nodes; /* or 0: mostly small networks */
    size_t max_nodes;
    FILE *trace; /* or NULL */
};

enum symmetry {
    SYMMETRY_NONE,
    SYMMETRY_RING,  /* equal weights, delays and clocks */
    SYMMETRY_COVER, /* equal delays and clocks; several hosts for each node of a smaller graph */
};

struct fixture {
    struct trial *trial;
    struct network *network;
    enum palette palette;
    size_t period;            /* hosts whose numbers differ by a multiple of it are alike */
    unsigned chatter_left;    /* messages that hosts are still to send at random */
    unsigned chatter_percent; /* of their turns */
};

/* The hosts are dead, and their settings may still be changed. */
void fixture_build(struct fixture *fixture, const struct case_plan *plan, enum symmetry symmetry);

/* Loses datagrams from now until fixture_finish(). Call it before the hosts start. */
void fixture_add_loss(struct fixture *fixture);
/* Runs the hosts late, with some slack for that. Likewise. */
void fixture_add_lag(struct fixture *fixture);
/* Promise 6: unless the routing is the paper's, half of the cases run no periodic check until the
 * end. */
void fixture_maybe_stop_checks(struct fixture *fixture);

/* Starts the hosts, together or straggling. */
void fixture_start(struct fixture *fixture);
/* Lets the cold start finish, or mostly only get some way. */
void fixture_warm_up(struct fixture *fixture);
/* Demands the right result, and that it outlasts every timer. */
void fixture_settle(struct fixture *fixture);
/* The same after corruption, which must then have cleared. */
void fixture_recover(struct fixture *fixture);
/* Settles, and demands all messages, and that periodic checks leave it alone. */
void fixture_finish(struct fixture *fixture);

#endif
