/* Arbitrary state on demand, for the simulator and the `corrupt` request. */
#ifndef MDST_PROTOCOL_CORRUPT_H
#define MDST_PROTOCOL_CORRUPT_H

#include "protocol/node.h"

/* Overwrites every protocol and link variable with seeded garbage, and tells no layer about it. */
void node_corrupt(struct node *node, uint64_t seed, usec_t now);

#endif
