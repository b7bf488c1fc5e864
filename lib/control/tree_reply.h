/* The `center` and `tree` replies, which the daemon and the sequential solver both give. */
#ifndef MDST_CONTROL_TREE_REPLY_H
#define MDST_CONTROL_TREE_REPLY_H

#include <jansson.h>
#include <stdbool.h>

#include "graph/length.h"

struct center_row {
    const char *u;
    const char *u_label;
    const char *v; /* NULL if the center is the node u; its label and the weight are then unread */
    const char *v_label;
    length_t weight;
    length_t offset2;
    length_t separation2;
    length_t graph_diameter;
    length_t graph_radius;
};

struct tree_row {
    const char *name;
    const char *label;
    const char *parent; /* NULL for the center's u; the weight is then unread */
    length_t weight;
    length_t depth2;
};

/* In all three, a NULL center stands for "no result yet" and gives nulls. */
json_t *center_value(const struct center_row *center);
json_t *center_reply(bool stable, const struct center_row *center);
json_t *tree_reply(bool stable, const struct center_row *center);

/* Appends one node to a tree reply, and counts it in `nodes`. */
void tree_reply_add(json_t *reply, const struct tree_row *row);

#endif
