/* The rules that pick the attribute to use as the weight, and read its values. */
#ifndef MDST_LAB_TOPOLOGY_WEIGHTS_H
#define MDST_LAB_TOPOLOGY_WEIGHTS_H

#include "lab/topology/draft.h"

/* Sets the links' weights, or leaves them at 1, and notes which. Complains on a bad value. */
bool weights_assign(struct draft *draft, bool *is_weighted);

#endif
