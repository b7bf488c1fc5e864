/* A node's place in the tree of a center, worked out from its routes. */
#ifndef MDST_PROTOCOL_TREE_SHAPE_H
#define MDST_PROTOCOL_TREE_SHAPE_H

#include "protocol/routing/routing.h"

/* The next hop to the nearer end of the center's link, ties to u. v hangs from u. */
port_t shape_parent(const struct routing *routing, const struct center *center);

/* Whether that neighbour's parent is this node. Only with `witnesses` do its rows show that. */
bool shape_has_child(const struct self *self, const struct center *center, const struct port *port);

#endif
