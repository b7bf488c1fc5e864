/* Spanning trees of a connected graph, given as each vertex's parent (NO_VERTEX at the root). */
#ifndef MDST_GRAPH_SPANNING_H
#define MDST_GRAPH_SPANNING_H

#include "graph/paths.h"

/* Either is NO_LENGTH if it does not fit in a length. */
struct tree_size {
    length_t diameter;
    length_t total_weight;
};

struct tree_size spanning_measure(const struct graph *graph, const vertex_t *parent);

/* A tree of least total weight, by Kruskal's algorithm. Of equal edges it prefers the first. */
void spanning_find_lightest(const struct graph *graph, vertex_t *parent);

#endif
