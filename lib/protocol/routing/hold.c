#include "protocol/routing/hold.h"

enum {
    LAST_HOLD_NUMBER = 255
};

static bool is_echoed_by_any(const struct self *self, slot_t slot, uint8_t hold)
{
    FOR_EACH_ATTACHED_PORT (port, self) {
        if (self_cell(self, slot, port)->heard.echo == hold)
            return true;
    }
    return false;
}

struct route hold_begin(struct self *self, slot_t slot, struct route route)
{
    struct destination *destination = &self->table.destinations[slot];

    if (self_port_from(self, 0, true) == NULL)
        return (struct route){0};
    /* Old echoes stay, and after corruption they may be of any number: none must pass for new. */
    for (int tried = 0; tried < LAST_HOLD_NUMBER; tried++) {
        destination->last_hold = destination->last_hold % LAST_HOLD_NUMBER + 1;
        if (!is_echoed_by_any(self, slot, destination->last_hold))
            break;
    }
    route.hold = destination->last_hold;
    route.open = false;
    route.flags = 0;
    return route;
}

/* Every wait leads strictly nearer the destination, so no state can make the waits form a cycle. */
static bool hangs_from(const struct self *self, slot_t slot, const struct port *port)
{
    const struct route *route = &self->table.destinations[slot].route;

    if (port == NULL || !route->exists || route->via != port->id)
        return false;

    const struct row *theirs = &self_cell(self, slot, port)->heard;

    return theirs->hold != 0 && row_is_ahead_of(theirs, route);
}

/*
 * A neighbour that is nearer cannot take this node's offer. It stays nearer until this node has
 * echoed a hold of its own, and that echo carries the present row. So it need not hear of the hold.
 * Merlin-Segall's parents follow cycles and not distances, so there every neighbour must.
 */
static bool is_spared(const struct self *self, slot_t slot, const struct port *port)
{
    const struct route *route = &self->table.destinations[slot].route;
    const struct row *theirs = &self_cell(self, slot, port)->heard;

    return route->hold != 0 && self->settings.routing != ROUTING_MERLIN_SEGALL &&
           row_is_usable(theirs) && theirs->distance < route->distance;
}

/* The neighbour that it hangs from takes no offer while it is held, and so need not. */
static bool all_have_echoed(const struct self *self, slot_t slot)
{
    uint8_t hold = self->table.destinations[slot].route.hold;

    FOR_EACH_ATTACHED_PORT (port, self) {
        if (self_cell(self, slot, port)->heard.echo != hold && !hangs_from(self, slot, port) &&
            !is_spared(self, slot, port))
            return false;
    }
    return hold != 0;
}

bool hold_is_over(const struct self *self, slot_t slot)
{
    port_t via = self->table.destinations[slot].route.via;

    return !hangs_from(self, slot, self_attached_port(self, via)) && all_have_echoed(self, slot);
}

struct row hold_complete_row(const struct self *self, slot_t slot, const struct port *port,
                             struct row row)
{
    const struct route *route = &self->table.destinations[slot].route;
    const struct cell *cell = self_cell(self, slot, port);
    const bool hangs = hangs_from(self, slot, port);

    /* Upwards the hold goes with the echo, and downwards the echo with the release. */
    if ((hangs && !all_have_echoed(self, slot)) || is_spared(self, slot, port))
        return cell->told;

    const bool can_wait = (cell->heard.flags & ROW_HANGS) && route->exists && route->hold != 0 &&
                          cell->heard.echo == route->hold && !hangs;

    /* An old echo does no harm, and taking it back would cost one more sweep of frames. */
    row.echo = cell->heard.hold != 0 && !can_wait ? cell->heard.hold
               : route->exists                    ? cell->told.echo
                                                  : 0;
    row.flags |= hangs ? ROW_HANGS : 0;
    if (!row.present && row.echo != 0) {
        row.present = true;
        row.distance = NO_LENGTH;
    }
    return row;
}
