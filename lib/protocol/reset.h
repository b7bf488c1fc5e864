/*
 * The network-wide reset: routing's hold, echo and release, once over the whole network, with a
 * depth in place of a distance. A node that joins wipes its state and draws a new name, and starts
 * again only when every node that it can reach has done the same.
 */
#ifndef MDST_PROTOCOL_RESET_H
#define MDST_PROTOCOL_RESET_H

#include "protocol/state.h"

static inline bool reset_is_under_way(const struct node *node)
{
    return node->reset.hold != 0;
}

void reset_order(struct node *node, const char *cause);

/* For a finding that two nodes with one name would explain: the new names are wider. */
void reset_order_wider(struct node *node, const char *cause);

/* Joins the neighbours' resets, and leaves one that is done. */
void reset_step(struct node *node);

struct reset_row reset_row_for(const struct node *node, const struct port *port);

#endif
