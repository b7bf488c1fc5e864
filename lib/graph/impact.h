/*
 * What one change would do to a graph's least diameter. Two bounds settle most changes, and the
 * solver runs only where they differ:
 *
 * - From above: the center's separation after the change.
 * - From below: some witnesses, vertices that alone keep every point of the graph from being a
 *   better center. They still do after any change that spares them and brings none of them nearer.
 */
#ifndef MDST_GRAPH_IMPACT_H
#define MDST_GRAPH_IMPACT_H

#include <stdbool.h>

#include "graph/solver.h"

enum {
    MAX_IMPACT_WITNESSES = 128
};

/* A connected graph and its solution, which must both outlive it. */
struct baseline {
    const struct graph *graph;
    const struct solution *solution;
    length_t *distances[MAX_IMPACT_WITNESSES]; /* from each witness */
    size_t witness_count;
    bool is_proven; /* false if there is no room for enough witnesses, as on a large ring */
};

struct impact {
    length_t diameter; /* NO_LENGTH if the graph falls apart or is empty */
    size_t cut_off;    /* how many vertices are left outside the largest part */
    bool is_too_long;  /* there is no diameter, since a distance is above MAX_LENGTH */
    bool was_solved;   /* the bounds did not settle it */
};

void baseline_init(struct baseline *base, const struct graph *graph,
                   const struct solution *solution);
void baseline_release(struct baseline *base);

struct impact impact_without_edge(const struct baseline *base, size_t index);
struct impact impact_without_vertex(const struct baseline *base, vertex_t vertex);
/* If those vertices are joined already, the lighter edge counts. */
struct impact impact_with_edge(const struct baseline *base, struct edge edge);

#endif
