/* A graph as a file gave it: with names, labels and perhaps coordinates. */
#ifndef MDST_LAB_TOPOLOGY_TOPOLOGY_H
#define MDST_LAB_TOPOLOGY_TOPOLOGY_H

#include <jansson.h>
#include <stdbool.h>

#include "base/failure.h"
#include "graph/graph.h"

struct site {
    char *id;    /* unique */
    char *label; /* may repeat */
    char *slug;  /* unique, like the label, and safe as a file name */
    double x;    /* NAN if unknown */
    double y;
    bool is_down;
};

struct topology {
    const char *path; /* for messages */
    struct graph *graph;
    struct site *sites; /* by vertex */
    bool *link_is_down; /* by edge */
    bool is_weighted;   /* if not, every weight is 1 */
    bool is_geographic; /* x is a longitude and y a latitude */
    json_t *index;      /* for topology_lookup() */
};

void site_release(struct site *site);

/* Fills in the slugs and the index, once the graph and the sites are there. */
void topology_index(struct topology *topology);
void topology_release(struct topology *topology);

/* The node that has `word` as its id, or else as its slug or a label of its own; or NO_VERTEX. */
vertex_t topology_lookup(const struct topology *topology, const char *word);

/* The same for a word that a user typed, whose accents and spaces may be encoded otherwise. */
vertex_t topology_match(const struct topology *topology, const char *word, struct failure *failure);

/* topology_match(), with a complaint if there is none. */
vertex_t topology_find(const struct topology *topology, const char *word);

/* What people know the node by: its label or, if that repeats, its slug. It is not escaped. */
const char *topology_title(const struct topology *topology, vertex_t node);

/* The edge between two such nodes. Complains and returns NULL if there is none. */
const struct arc *topology_find_link(const struct topology *topology, const char *a, const char *b);

/* Whether neither the link nor one of its ends is down. */
bool topology_link_works(const struct topology *topology, size_t edge);

/* These two renumber the vertices and edges that they keep. */
void topology_drop_down(struct topology *topology);
void topology_keep_largest(struct topology *topology);

/* Complains, with the sizes of the components, unless there is exactly one. */
bool topology_require_connected(const struct topology *topology);

#endif
