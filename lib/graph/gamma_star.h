/* The best point inside one edge: the paper's procedure Gamma_star, with its indices corrected. */
#ifndef MDST_GRAPH_GAMMA_STAR_H
#define MDST_GRAPH_GAMMA_STAR_H

#include <stdbool.h>
#include <stddef.h>

#include "graph/length.h"

/* How far one node is from each end of the edge uv. Both are at most MAX_LENGTH. */
struct distance_pair {
    length_t from_u;
    length_t from_v;
};

struct edge_point {
    length_t separation2; /* to the farthest node */
    length_t offset2;     /* from u */
};

/*
 * Finds the lowest local minimum of the separation strictly inside the edge; of equals, the one
 * nearest u. Returns false if there is none. Overwrites `pairs`, which has one entry per node.
 */
bool gamma_star(struct distance_pair *pairs, size_t count, length_t weight,
                struct edge_point *best);

#endif
