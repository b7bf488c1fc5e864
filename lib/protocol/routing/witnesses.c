#include "protocol/routing/witnesses.h"

#include "protocol/routing/diffusing.h"
#include "protocol/routing/hold.h"

/* A witness outranks every candidate. */
static name_t rank_of(const struct destination *destination)
{
    return destination->route.flags & ROW_CANDIDATE ? destination->name : NO_NAME;
}

/* Only a second node of this name, or corruption, makes a neighbour offer a way to a bystander. */
static bool is_offered_itself(const struct self *self)
{
    const slot_t own = table_find(&self->table, self->name);

    return own != NO_SLOT && !self->table.destinations[own].route.exists &&
           offer_best(self, own, 0).via != NO_PORT;
}

void witnesses_elect(struct self *self)
{
    struct election now = {.best = UINT64_MAX};
    name_t best_usable = UINT64_MAX;

    for (slot_t slot = 0; slot < self->table.capacity; slot++) {
        const struct destination *destination = &self->table.destinations[slot];

        if (!destination->route.exists || destination->name == self->name)
            continue;
        now.best = length_min(now.best, rank_of(destination));
        if (destination->route.hold == 0)
            best_usable = length_min(best_usable, rank_of(destination));
    }
    /* A held route may yet come back, so it keeps a node from standing. It makes none stand down.
     */
    now.is_candidate = (self->election.is_candidate ? best_usable : now.best) >= self->name;
    now.is_called = self->election.is_called || (!now.is_candidate && is_offered_itself(self));
    if (now.best == self->election.best && now.is_candidate == self->election.is_candidate &&
        now.is_called == self->election.is_called)
        return;
    self->election = now;
    self_mark_all(self, &self->stale_routes);
}

static struct route own_route(struct self *self, slot_t slot)
{
    const struct route route = self->table.destinations[slot].route;
    const bool is_held = route.exists && route.hold != 0;

    if (is_held && !hold_is_over(self, slot))
        return route;
    if (self->election.is_called || self->election.is_candidate)
        return (struct route){
            .exists = true, .via = NO_PORT, .flags = self->election.is_called ? 0 : ROW_CANDIDATE};
    if (!route.exists || is_held)
        return (struct route){0};
    return hold_begin(self, slot, (struct route){.exists = true, .via = NO_PORT});
}

static struct route_outcome next_route(struct self *self, slot_t slot, bool checking)
{
    const struct destination *destination = &self->table.destinations[slot];
    const bool is_own = destination->name == self->name;
    struct route route =
        is_own ? own_route(self, slot) : DIFFUSING_RULES.next_route(self, slot, checking).route;

    if (route.hold != 0)
        route.flags = destination->route.flags & ROW_CANDIDATE;
    else if (route.exists && !is_own)
        route.flags = table_cell(&self->table, slot, route.via)->heard.flags & ROW_CANDIDATE;

    const name_t best = self->election.is_called      ? NO_NAME
                        : self->election.is_candidate ? self->name
                                                      : self->election.best;

    if (!is_own && !destination->route.exists && (route.flags & ROW_CANDIDATE) &&
        destination->name > best)
        return (struct route_outcome){.declined = true};
    return (struct route_outcome){.route = route, .settled = route.hold == 0, .declined = is_own};
}

static struct row row_for(const struct self *self, slot_t slot, const struct port *port)
{
    const struct route *route = &self->table.destinations[slot].route;
    struct row row = DIFFUSING_RULES.row_for(self, slot, port);

    row.flags = (route->flags & ROW_CANDIDATE) | (route->via == port->id ? ROW_LEADS_HERE : 0);
    return row;
}

const struct routing_rules WITNESS_RULES = {
    .next_route = next_route,
    .row_for = row_for,
    .ignores = diffusing_ignores,
    .can_wait = diffusing_can_wait,
};
