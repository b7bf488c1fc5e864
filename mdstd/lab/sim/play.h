/* A scenario in the simulator, with a row of CSV for each step. */
#ifndef MDST_LAB_SIM_PLAY_H
#define MDST_LAB_SIM_PLAY_H

#include "lab/sim/experiment.h"

/* Complains and returns false if the file is bad or a promise is broken. */
bool play_scenario(const struct experiment *experiment, const char *path);

#endif
