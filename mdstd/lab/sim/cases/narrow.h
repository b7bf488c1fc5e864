/* The promise "No collapse": on narrow paths with room for the hellos, no link is ever lost. */
#ifndef MDST_LAB_SIM_CASES_NARROW_H
#define MDST_LAB_SIM_CASES_NARROW_H

#include "lab/sim/cases/fixture.h"

/* A cold start and then bulk, behind uplinks or cables of any rate, queue and delay. */
void play_narrow(struct fixture *fixture);

#endif
