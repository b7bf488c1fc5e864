/* Connected graphs made to order, with every weight 1. Each has at least one vertex. */
#ifndef MDST_LAB_SHAPES_H
#define MDST_LAB_SHAPES_H

#include <stdbool.h>

#include "base/random.h"
#include "graph/graph.h"

struct graph *shape_path(size_t size);
struct graph *shape_ring(size_t size);
struct graph *shape_star(size_t size);
struct graph *shape_full(size_t size);

/* Filled row by row, so the last row may be short. A width of 0 makes it about square. */
struct graph *shape_grid(size_t size, size_t width);

/* Whether any connected graph of this size gives every vertex this degree. */
bool shape_regular_exists(size_t size, size_t degree);
struct graph *shape_regular(size_t size, size_t degree, struct prng *prng);

/*
 * Each vertex links to `degree` earlier ones, which the tags pick. It survives the loss of any
 * `degree` - 1 vertices, and a vertex added at the end changes no other link.
 */
struct graph *shape_sparse(size_t size, size_t degree, const uint64_t *tags);

#endif
