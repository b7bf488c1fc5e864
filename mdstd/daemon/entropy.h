/* The kernel's random bits, fetched in bulk: every datagram needs some, and a call is dear. */
#ifndef MDST_DAEMON_ENTROPY_H
#define MDST_DAEMON_ENTROPY_H

#include <stddef.h>

#include "base/random.h"

struct entropy_pool {
    size_t left;
    uint64_t words[128];
};

/* The pool starts as zeros and outlives the result. */
struct entropy entropy_from_kernel(struct entropy_pool *pool);

#endif
