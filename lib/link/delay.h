/*
 * The filter behind `weight = auto`. It gets about one sample of the one-way delay per hello, and
 * adopts a new value seldom: each adoption makes the whole network repair its tree.
 */
#ifndef MDST_LINK_DELAY_H
#define MDST_LINK_DELAY_H

#include "base/usec.h"

enum {
    DELAY_WINDOW = 96
};

struct delay_filter {
    uint32_t samples[DELAY_WINDOW]; /* newest first */
    uint32_t count;                 /* of samples since the delay last shifted */
    uint32_t adopted;               /* 0 before the first sample */
};

void delay_add_sample(struct delay_filter *filter, uint32_t one_way);

/* The recent delay, with outliers left out; 0 before the first sample. */
usec_t delay_measured(const struct delay_filter *filter);

#endif
