/*
 * Broadcast under test. At all times a message arrives whole, at most once, and after its sender's
 * earlier ones or a notice that they were lost. While the tree is stable it reaches everyone.
 */
#ifndef MDST_LAB_SIM_BROADCASTS_H
#define MDST_LAB_SIM_BROADCASTS_H

#include "lab/sim/stage.h"

/* Messages on a stable tree, then during a storm, then on the repaired tree. */
void play_broadcast(struct stage *stage);
/* The same with corruption in place of the storm. */
void play_corrupt_broadcast(struct stage *stage);

#endif
