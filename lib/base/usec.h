/* Time as the protocol sees it: a number that its driver hands in. */
#ifndef MDST_BASE_USEC_H
#define MDST_BASE_USEC_H

#include <stdint.h>

/* A reading of a monotonic clock, or the span between two readings. */
typedef uint64_t usec_t;

#define MILLISECOND ((usec_t)1000)
#define SECOND ((usec_t)1000000)
#define NEVER UINT64_MAX

#endif
