/* Makes whatever the nodes now believe look as if it had come about in the normal way. */
#ifndef MDST_LAB_SIM_COVER_UP_H
#define MDST_LAB_SIM_COVER_UP_H

#include "lab/sim/network.h"

/* Brings every register and count into line with those beliefs, without running any rule. */
void cover_up(struct network *network);

#endif
