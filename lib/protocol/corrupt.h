/* Arbitrary state on demand, for the simulator and the `corrupt` request. */
#ifndef MDST_PROTOCOL_CORRUPT_H
#define MDST_PROTOCOL_CORRUPT_H

#include "protocol/node.h"

/* Overwrites every protocol and link variable with seeded garbage, and tells no layer about it. */
void node_corrupt(struct node *node, uint64_t seed, usec_t now);

/* Uniform noise is the easy case: it gives itself away, and the links restart. */
enum garbage_style {
    GARBAGE_NOISE,
    GARBAGE_PLAUSIBLE, /* real names, real ports, small numbers and recent times */
    GARBAGE_EXTREME,   /* zero, and the greatest value or nearly */
    GARBAGE_NEARBY,    /* off by one, or by one bit */
    GARBAGE_MIXED,
    GARBAGE_STYLE_COUNT,
};

/* Each includes those before it. What is spared cannot give the rest away. */
enum corruption_reach {
    REACH_BELIEFS,   /* name, routes, reset, wave, tree, result and broadcasts */
    REACH_REGISTERS, /* the ports' copies, and the table's names and index */
    REACH_LINKS,
};

struct corruption {
    uint64_t seed;
    enum garbage_style style;
    enum corruption_reach reach;
    unsigned percent; /* of the variables within reach; 0 stands for exactly one */

    /* May be NULL. Told of each variable that is overwritten, such as "port.told.name". */
    void (*note)(void *context, const char *variable, uint64_t before, uint64_t after);
    void *context;
};

void node_corrupt_as(struct node *node, const struct corruption *corruption, usec_t now);

#endif
