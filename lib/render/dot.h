/* A `tree` reply in Graphviz's DOT language. */
#ifndef MDST_RENDER_DOT_H
#define MDST_RENDER_DOT_H

#include <jansson.h>
#include <stdio.h>

/* The node or link that holds the center is coloured. */
void render_tree_dot(FILE *out, const json_t *reply);

#endif
