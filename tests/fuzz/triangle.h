/*
 * Three nodes for the protocol's fuzz targets to interfere with. Whatever is done to them, they
 * must not crash, and must find their tree again once they are left alone.
 */
#ifndef MDST_TESTS_FUZZ_TRIANGLE_H
#define MDST_TESTS_FUZZ_TRIANGLE_H

#include "../unit/lockstep.h"
#include "base/bytes.h"

/* The victim is node 0. */
struct strike {
    struct lockstep *net;
    unsigned neighbor; /* that it seems to come from */
    unsigned variant;  /* 0 to 3 */
    const uint8_t *bytes;
    size_t size;
};

/*
 * The input's first byte chooses the routing, how far the cold start gets, whether bulk flows, and
 * whether node 2 lacks session keys. Then come strikes: a byte for the neighbour, the variant and
 * the rounds to follow; a size as a varint; the bytes.
 */
void triangle_play(const uint8_t *input, size_t size, void (*apply)(const struct strike *strike));

#endif
