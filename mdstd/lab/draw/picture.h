/* What a drawing shows on top of the graph: the tree of each part, its longest path and its center.
 */
#ifndef MDST_LAB_DRAW_PICTURE_H
#define MDST_LAB_DRAW_PICTURE_H

#include "lab/topology/topology.h"

enum link_role {
    ROLE_SPARE,
    ROLE_TREE,
    ROLE_LONGEST_PATH,
};

struct pictured_tree {
    vertex_t u;
    vertex_t v;   /* NO_VERTEX if the center is u */
    double share; /* of the way from u to v, at which the center lies */
    length_t diameter;
    size_t size;
    bool is_stable;
};

struct picture {
    const struct topology *topology;
    enum link_role *roles; /* by edge */
    length_t *weights;     /* by edge; a daemon may use another than the file's */
    struct pictured_tree *trees;
    size_t tree_count;
};

void picture_init(struct picture *picture, const struct topology *topology);
void picture_release(struct picture *picture);

/* Each complains and returns false if it fails. The first solves every part that is up. */
bool picture_add_solutions(struct picture *picture);
/* A `tree` reply from the file `path`, or an array of them. */
bool picture_add_replies(struct picture *picture, const json_t *replies, const char *path);

/* Finds each tree's longest path and diameter, once all are added. */
void picture_finish(struct picture *picture);

#endif
