/* Why a network's center is where it is, and what each single change would do to its diameter. */
#ifndef MDST_LAB_EXPLAIN_EXPLANATION_H
#define MDST_LAB_EXPLAIN_EXPLANATION_H

#include "graph/impact.h"
#include "lab/topology/topology.h"

/* A node as far from the center as any. */
struct pin {
    vertex_t node;
    vertex_t via; /* the first node on the way there from the center */
    size_t hops;  /* the nodes on that way */
};

/* A link that is lost or added, or a node that is lost: `edge.u`, with NO_VERTEX as `edge.v`. */
struct change {
    struct edge edge;
    struct impact impact;
};

struct changes {
    struct change *items;
    size_t count;
};

struct explanation {
    const struct topology *topology;
    struct solution solution;
    struct pin *pins; /* the first two are the ends of a longest path, unless there is only one */
    size_t pin_count;
    struct changes links;
    struct changes nodes;
    struct changes additions;
};

/*
 * These two complain and return false if a path is too long. The first finds the solution and the
 * pins of a connected topology, and the second all impacts, those of the given `additions` too.
 */
bool explanation_find_center(struct explanation *explanation, const struct topology *topology);
bool explanation_weigh_changes(struct explanation *explanation);
void explanation_release(struct explanation *explanation);

/* topology_title(), escaped. It is to be freed. */
char *explanation_name(const struct explanation *explanation, vertex_t node);

#endif
