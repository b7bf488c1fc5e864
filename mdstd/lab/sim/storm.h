/* Random faults in quick succession, so that most strike in the middle of a repair. */
#ifndef MDST_LAB_SIM_STORM_H
#define MDST_LAB_SIM_STORM_H

#include "lab/sim/layout.h"
#include "lab/sim/network.h"

/* Each level adds to the ones before it. */
enum storm_level {
    STORM_ANNOUNCED, /* carrier and weights, which the ends are told of */
    STORM_SILENT,    /* one-way links, partitions, crashes, restarts, pauses, reloads */
    STORM_RESETS,    /* ordered resets */
};

/* Most faults outlast it. Pauses end, and so do size limits, which only a large frame reveals. */
void storm_rage(struct network *network, enum storm_level level, enum palette palette);

#endif
