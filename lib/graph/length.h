/* Weights and path lengths, held exactly so that all nodes agree on every comparison. */
#ifndef MDST_GRAPH_LENGTH_H
#define MDST_GRAPH_LENGTH_H

#include <stdint.h>

/* Millionths. A variable whose name ends in 2 holds a doubled length, in which a half is whole. */
typedef uint64_t length_t;

#define LENGTH_UNIT ((length_t)1000000)
#define MIN_WEIGHT ((length_t)1)
#define MAX_WEIGHT (1000000000 * LENGTH_UNIT)
/* The longest shortest path. Eight of them still fit in 64 bits. */
#define MAX_LENGTH (2000 * MAX_WEIGHT)
#define NO_LENGTH UINT64_MAX

static inline length_t length_min(length_t a, length_t b)
{
    return a < b ? a : b;
}

static inline length_t length_max(length_t a, length_t b)
{
    return a > b ? a : b;
}

/* For qsort(): negative, zero or positive. */
static inline int length_compare(length_t a, length_t b)
{
    return (a > b) - (a < b);
}

#endif
