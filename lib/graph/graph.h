/* An undirected weighted graph that does not change once it is built. */
#ifndef MDST_GRAPH_GRAPH_H
#define MDST_GRAPH_GRAPH_H

#include <stddef.h>
#include <stdint.h>

#include "graph/length.h"

/* Vertices are numbered from 0. */
typedef uint32_t vertex_t;
#define NO_VERTEX UINT32_MAX

struct edge {
    vertex_t u;
    vertex_t v;
    length_t weight; /* MIN_WEIGHT to MAX_WEIGHT */
};

/* An edge as one of its ends sees it. */
struct arc {
    vertex_t to;
    uint32_t edge; /* its index */
    length_t weight;
};

struct graph {
    size_t vertex_count;
    size_t edge_count;
    struct edge *edges;
    size_t *first_arc; /* vertex v has the arcs from first_arc[v] to before first_arc[v + 1] */
    struct arc *arcs;
};

/* Copies the edges, which keep their indices. No two of them may join the same vertices. */
struct graph *graph_new(size_t vertex_count, const struct edge *edges, size_t edge_count);
void graph_free(struct graph *graph);

static inline size_t graph_degree(const struct graph *graph, vertex_t vertex)
{
    return graph->first_arc[vertex + 1] - graph->first_arc[vertex];
}

/* The arc from u to v, or NULL. */
const struct arc *graph_find_arc(const struct graph *graph, vertex_t u, vertex_t v);

/* A copy in which this edge comes last, or takes the place of the one between the same vertices. */
struct graph *graph_with_edge(const struct graph *graph, struct edge edge);

/* Numbers the components in the order of their least vertices, and returns how many there are. */
size_t graph_components(const struct graph *graph, uint32_t *component_of);

/*
 * One component as a graph of its own, its vertices in the same order. `original` has room for
 * all the vertices of `graph`, and receives the old number of each new vertex.
 */
struct graph *graph_extract(const struct graph *graph, const uint32_t *component_of,
                            uint32_t component, vertex_t *original);

#endif
