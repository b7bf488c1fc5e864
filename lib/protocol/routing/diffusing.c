#include "protocol/routing/diffusing.h"

#include "protocol/routing/hold.h"

static struct route next(struct self *self, slot_t slot)
{
    const struct destination *destination = &self->table.destinations[slot];
    struct route route = destination->route;

    if (destination->name == self->name)
        return (struct route){.exists = true, .via = NO_PORT};
    if (route.exists && route.hold != 0) {
        if (!hold_is_over(self, slot))
            return route;
        route.exists = false;
    }

    struct offer best = offer_best(self, slot, 0);

    if (best.via != NO_PORT && (!route.exists || best.distance <= route.distance))
        return (struct route){.exists = true, .distance = best.distance, .via = best.via};
    return route.exists ? hold_begin(self, slot, route) : (struct route){0};
}

static struct route_outcome next_route(struct self *self, slot_t slot, bool checking)
{
    struct route route = next(self, slot);

    (void)checking;
    /* Cycles are no part of these rules, but a stray number would upset the order of waits. */
    route.cycle = 0;
    return (struct route_outcome){.route = route, .settled = route.hold == 0};
}

static struct row row_for(const struct self *self, slot_t slot, const struct port *port)
{
    const struct route *route = &self->table.destinations[slot].route;

    (void)port;
    return (struct row){.present = true, .distance = route->distance, .hold = route->hold};
}

/* Most rows are a worse offer from a neighbour that is not the next hop anyway. */
bool diffusing_ignores(const struct route *route, const struct port *port, const struct row *heard)
{
    return route->exists && route->hold == 0 && route->via != port->id && row_is_usable(heard) &&
           offer_through(port, heard) > route->distance;
}

bool diffusing_can_wait(const struct port *port, const struct row *row, const struct row *heard)
{
    return row_is_usable(row) && row_is_usable(heard) && offer_through(port, row) > heard->distance;
}

const struct routing_rules DIFFUSING_RULES = {
    .next_route = next_route,
    .row_for = row_for,
    .ignores = diffusing_ignores,
    .can_wait = diffusing_can_wait,
};
