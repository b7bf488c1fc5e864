/* A `tree` reply in Graphviz's DOT language. */
#ifndef MDST_RENDER_DOT_H
#define MDST_RENDER_DOT_H

#include <jansson.h>
#include <stdio.h>

/* For the inside of a quoted label, where Graphviz reads backslashes and HTML entities. */
void render_dot_text(FILE *out, const char *text);

/* The node or link that holds the center is coloured. */
void render_tree_dot(FILE *out, const json_t *reply);

#endif
