/* The `center` and `tree` replies for a terminal. */
#ifndef MDST_RENDER_TREE_H
#define MDST_RENDER_TREE_H

#include <jansson.h>
#include <stdio.h>

/* Where a reply's center is, in words, such as "at a". The text is to be freed. */
char *center_place(const json_t *reply) __attribute__((returns_nonnull));

/*
 * The size, diameter and center, then the tree hung from that center, a line for each node.
 * If the caller has added a name as "self", that node is marked.
 */
void render_tree(FILE *out, const json_t *reply);

#endif
