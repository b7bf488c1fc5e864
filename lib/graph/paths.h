/* Shortest paths, by Dijkstra's algorithm. One `struct paths` serves any number of searches. */
#ifndef MDST_GRAPH_PATHS_H
#define MDST_GRAPH_PATHS_H

#include "graph/graph.h"

/* What any distance above MAX_LENGTH is reported as. */
#define TOO_LONG (MAX_LENGTH + 1)

struct paths {
    const struct graph *graph;
    length_t *distance; /* NO_LENGTH where there is no path */
    vertex_t *parent;   /* towards the source; NO_VERTEX there and where there is no path */
    vertex_t farthest;  /* of those reached */
    struct queued *queue;
    size_t queue_size;
};

/* The graph must outlive it. */
struct paths *paths_new(const struct graph *graph);
void paths_free(struct paths *paths);

void paths_search(struct paths *paths, vertex_t source);

/* From two sources at once, each with the distance that it starts at. */
void paths_search_pair(struct paths *paths, vertex_t u, length_t at_u, vertex_t v, length_t at_v);

#endif
