/* What all links of one node share. The node fills it in afresh whenever it runs. */
#ifndef MDST_LINK_CONTEXT_H
#define MDST_LINK_CONTEXT_H

#include "base/random.h"
#include "link/budget.h"

struct link_context {
    usec_t now;
    usec_t hello;
    usec_t dead;
    usec_t slack;  /* how late an overloaded machine may run a neighbour; the driver says */
    uint32_t beat; /* any number; it sets this node's place within the hello period */
    uint8_t routing;
    uint16_t frame_datagrams;
    bool probation;
    bool offers_keys;
    bool requires_keys;
    struct entropy entropy;
    struct budget *budget;
    /* Offers the candidate to link_disown() on every link of the node; true if one owned it. */
    bool (*disown)(void *owner, uint64_t candidate);
    void *owner;
};

#endif
