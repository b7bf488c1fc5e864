/* What all random cases share: a random network in random weather, and the closing checks. */
#ifndef MDST_LAB_SIM_STAGE_H
#define MDST_LAB_SIM_STAGE_H

#include "lab/sim/layout.h"
#include "lab/sim/scenarios.h"
#include "lab/sim/trial.h"

/* Short, so that a case is cheap, but well above the longest delay of any weather. */
#define STAGE_HELLO (200 * ROUND)
#define STAGE_CHECK (400 * ROUND)
/* Many times what any case needs. */
#define STAGE_PATIENCE (120 * SECOND)

enum symmetry {
    SYMMETRY_NONE,
    SYMMETRY_RING,  /* equal weights, delays and clocks */
    SYMMETRY_COVER, /* equal delays and clocks, and several hosts for each node of a smaller graph
                     */
};

struct stage {
    struct trial *trial;
    struct network *network;
    enum palette palette;
    size_t period; /* hosts whose numbers differ by a multiple of it are alike */
};

/* The hosts are dead, and their settings may still be changed. */
void stage_build(struct stage *stage, const struct case_plan *plan, enum symmetry symmetry);

/* Loses datagrams from now until stage_finish(). Call it before the hosts start. */
void stage_add_loss(struct stage *stage);
/* Promise 6: with the default routing, half of the cases run no periodic check until the end. */
void stage_maybe_stop_checks(struct stage *stage);

/* Starts the hosts, together or straggling. */
void stage_start(struct stage *stage);
/* Lets the cold start finish, or mostly only get some way. */
void stage_warm_up(struct stage *stage);
/* Demands the right result, and that it outlasts every timer. */
void stage_settle(struct stage *stage);
/* The same after corruption, which must then have cleared. */
void stage_recover(struct stage *stage);
/* Settles, and demands that periodic checks leave it alone. */
void stage_finish(struct stage *stage);

#endif
