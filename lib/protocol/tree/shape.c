#include "protocol/tree/shape.h"

/* Two nodes may have several links. */
static port_t center_link(const struct self *self, const struct center *center)
{
    FOR_EACH_ATTACHED_PORT (port, self) {
        if (port->peer == center->u && port->weight == center->weight)
            return port->id;
    }
    return NO_PORT;
}

static bool is_nearer_u(const struct center *center, length_t from_u, length_t from_v)
{
    return center->offset2 + 2 * from_u <= 2 * center->weight - center->offset2 + 2 * from_v;
}

port_t shape_parent(const struct routing *routing, const struct center *center)
{
    const struct route *to_u = routing_find(routing, center->u);
    const struct route *to_v = routing_find(routing, center->v);

    if (routing->self->name == center->u || to_u == NULL)
        return NO_PORT;
    if (routing->self->name == center->v)
        return center_link(routing->self, center);
    return to_v == NULL || is_nearer_u(center, to_u->distance, to_v->distance) ? to_u->via
                                                                               : to_v->via;
}

static struct row heard_row(const struct self *self, name_t name, const struct port *port)
{
    const slot_t slot = table_find(&self->table, name);

    return slot != NO_SLOT ? self_cell(self, slot, port)->heard : (struct row){0};
}

bool shape_has_child(const struct self *self, const struct center *center, const struct port *port)
{
    const struct row to_u = heard_row(self, center->u, port);
    const struct row to_v = heard_row(self, center->v, port);

    if (port->peer == center->u)
        return false;
    if (port->peer == center->v)
        return self->name == center->u && port->weight == center->weight;

    const bool by_u = !to_v.present || is_nearer_u(center, to_u.distance, to_v.distance);

    return ((by_u ? to_u.flags : to_v.flags) & ROW_LEADS_HERE) != 0;
}
