#include "protocol/shape.h"

struct shape shape_of(const struct node *node)
{
    const struct center *center = &node->wave.token.verdict.summary.center;

    return (struct shape){node, center, table_find(&node->table, center->u),
                          table_find(&node->table, center->v)};
}

/* To one end of the center's link, from the neighbour or (NULL) from this node. */
static length_t distance_to(const struct shape *shape, slot_t end, const struct port *from)
{
    if (end == NO_SLOT || !shape->node->table.destinations[end].route.exists)
        return 2 * MAX_LENGTH;
    return from != NULL ? node_cell(shape->node, end, from)->heard.distance
                        : shape->node->table.destinations[end].route.distance;
}

static length_t depth2_by_u(const struct shape *shape, const struct port *from)
{
    return shape->center->offset2 + 2 * distance_to(shape, shape->u, from);
}

static length_t depth2(const struct shape *shape, const struct port *from)
{
    const struct center *center = shape->center;
    length_t by_u = depth2_by_u(shape, from);
    length_t by_v = 2 * center->weight - center->offset2 + 2 * distance_to(shape, shape->v, from);

    return by_u <= by_v ? by_u : by_v;
}

static bool is_center_link(const struct shape *shape, const struct port *port, name_t own_end,
                           name_t far_end)
{
    return shape->node->name == own_end && port->peer == far_end &&
           port->weight == shape->center->weight;
}

bool shape_may_be_parent(const struct shape *shape, const struct port *port)
{
    return is_center_link(shape, port, shape->center->v, shape->center->u) ||
           depth2(shape, port) + 2 * port->weight == depth2(shape, NULL);
}

bool shape_may_be_child(const struct shape *shape, const struct port *port)
{
    return is_center_link(shape, port, shape->center->u, shape->center->v) ||
           depth2(shape, NULL) + 2 * port->weight == depth2(shape, port);
}

port_t shape_parent(const struct shape *shape)
{
    const struct node *node = shape->node;
    slot_t nearer = depth2(shape, NULL) == depth2_by_u(shape, NULL) ? shape->u : shape->v;

    if (node->name == shape->center->v) {
        FOR_EACH_ATTACHED_PORT (port, node) {
            if (is_center_link(shape, port, shape->center->v, shape->center->u))
                return port->id;
        }
        return NO_PORT;
    }
    return node->name != shape->center->u && nearer != NO_SLOT
               ? node->table.destinations[nearer].route.via
               : NO_PORT;
}
