/* The sequential algorithm: the absolute center of a graph, and the shortest-path tree from it. */
#ifndef MDST_GRAPH_SOLVER_H
#define MDST_GRAPH_SOLVER_H

#include "graph/paths.h"

/* The point `offset2` / 2 from u along its edge to v. At a vertex, v is NO_VERTEX and offset2 0. */
struct graph_point {
    vertex_t u;
    vertex_t v;
    length_t offset2;
};

/* A vertex's place in a tree. */
struct branch {
    vertex_t parent; /* NO_VERTEX for the center's u alone; its v hangs from u */
    length_t weight; /* of the edge to the parent */
    length_t depth2; /* from the center */
};

struct solution {
    struct graph_point center; /* a vertex, unless a point inside an edge is strictly better */
    length_t diameter;         /* the tree's, which is the center's doubled separation */
    length_t graph_diameter;
    length_t graph_radius;
    struct branch *tree; /* by vertex */
    size_t searches;     /* how often Dijkstra's algorithm ran */
};

enum solver_status {
    SOLVER_DONE,
    SOLVER_NOT_CONNECTED, /* or empty: see graph_components() and graph_extract() */
    SOLVER_PATH_TOO_LONG, /* some distance is above MAX_LENGTH */
};

/* Finds a minimum diameter spanning tree. The solution may be released whatever the status. */
enum solver_status solver_run(const struct graph *graph, struct solution *solution);
void solution_release(struct solution *solution);

/* A point's distances all end in a half if its `offset2` is odd. This search leaves that out. */
void solver_search_from(struct paths *paths, struct graph_point point);

#endif
