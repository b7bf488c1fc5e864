#include "protocol/routing/routing.h"

#include "protocol/routing/diffusing.h"
#include "protocol/routing/hold.h"
#include "protocol/routing/merlin_segall.h"
#include "protocol/routing/row_order.h"
#include "protocol/routing/witnesses.h"

static const struct routing_rules *rules_of(const struct self *self)
{
    if (self_uses_witnesses(self))
        return &WITNESS_RULES;
    return self->settings.routing == ROUTING_MERLIN_SEGALL ? &MERLIN_SEGALL_RULES
                                                           : &DIFFUSING_RULES;
}

/* What the register of that port should hold. */
static struct row row_for(const struct self *self, slot_t slot, const struct port *port)
{
    struct row row = {0};

    if (self->table.destinations[slot].name == NO_NAME)
        return row;
    if (self->table.destinations[slot].route.exists)
        row = rules_of(self)->row_for(self, slot, port);
    return hold_complete_row(self, slot, port, row);
}

/* Holds end a few at a time, and each would cost a frame on every link. */
bool routing_has_news_for(const struct routing *routing, const struct port *port)
{
    const bool holds_any = routing->unsettled > routing->too_far;

    return port->unsent_rows.count > 0 && (port->rows_due || !holds_any);
}

void routing_write(struct frame_out *out)
{
    struct slot_set *unsent = &out->port->unsent_rows;
    struct row_batch batch;
    size_t written = 0;

    row_order_take(out->self, out->port, &batch);
    for (; written < batch.count; written++) {
        slot_t slot = batch.slots[written];

        if (!row_write(out, slot, row_for(out->self, slot, out->port)))
            break;
    }
    if (written < batch.count)
        unsent->cursor = batch.slots[written]; /* the next frame goes on from here */
    for (; written < batch.count; written++)
        slot_set_put(unsent, batch.slots[written], true);
    out->port->rows_due &= unsent->count > 0;
}

const struct route *routing_find(const struct routing *routing, name_t name)
{
    slot_t slot = table_find(&routing->self->table, name);

    if (slot == NO_SLOT || !routing->self->table.destinations[slot].route.exists)
        return NULL;
    return &routing->self->table.destinations[slot].route;
}

void routing_note_heard(struct routing *routing, slot_t slot, const struct port *port)
{
    const struct routing_rules *rules = rules_of(routing->self);

    if (rules->ignores == NULL ||
        !rules->ignores(&routing->self->table.destinations[slot].route, port,
                        &self_cell(routing->self, slot, port)->heard))
        self_review_route(routing->self, slot);
}

void routing_forget_port(struct routing *routing, const struct port *port)
{
    for (slot_t slot = 0; slot < routing->self->table.capacity; slot++) {
        struct route *route = &routing->self->table.destinations[slot].route;

        if (route->exists && route->via == port->id)
            route->via = NO_PORT;
    }
    self_mark_all(routing->self, &routing->self->stale_routes);
}

static bool route_equal(const struct route *a, const struct route *b)
{
    return a->exists == b->exists && a->distance == b->distance && a->via == b->via &&
           a->hold == b->hold && a->cycle == b->cycle && a->open == b->open;
}

static port_t usable_hop(const struct route *route)
{
    return route->exists && route->hold == 0 ? route->via : NO_PORT;
}

port_t routing_next_hop(const struct routing *routing, name_t destination)
{
    const struct route *route = routing_find(routing, destination);

    return route != NULL && self_attached_port(routing->self, usable_hop(route)) ? route->via
                                                                                 : NO_PORT;
}

static void count_in(struct routing *routing, const struct destination *destination, int sign)
{
    routing->routes += (uint32_t)(sign * destination->route.exists);
    routing->unsettled += (uint32_t)(sign * destination->unsettled);
    routing->too_far += (uint32_t)(sign * destination->too_far);
}

static void note_presence(struct routing *routing, slot_t slot)
{
    const struct destination *destination = &routing->self->table.destinations[slot];
    name_t *root = &routing->root;

    if (destination->route.exists && destination->name < *root)
        *root = destination->name;
    else if (!destination->route.exists && destination->name == *root)
        *root = NO_NAME;
    slot_set_put(&routing->self->stale_cards, slot, true);
}

static bool is_too_far(const struct routing *routing, slot_t slot)
{
    FOR_EACH_ATTACHED_PORT (port, routing->self) {
        if (port->weight != 0 && row_is_usable(&self_cell(routing->self, slot, port)->heard))
            return true;
    }
    return false;
}

static void install(struct routing *routing, slot_t slot, const struct route_outcome *outcome)
{
    struct destination *destination = &routing->self->table.destinations[slot];
    struct route before = destination->route;

    count_in(routing, destination, -1);
    destination->route = outcome->route;
    destination->too_far = !outcome->route.exists && !outcome->declined &&
                           !routing->self->resetting && is_too_far(routing, slot);
    destination->unsettled = !outcome->settled || destination->too_far;
    count_in(routing, destination, +1);
    if (route_equal(&before, &outcome->route))
        return;
    self_note_change(routing->self);
    if (before.exists != outcome->route.exists)
        note_presence(routing, slot);
    if (usable_hop(&before) != usable_hop(&outcome->route))
        self_notify(routing->self, (struct node_event){.kind = NODE_EVENT_NEXT_HOP,
                                                       .port = usable_hop(&outcome->route),
                                                       .name = destination->name});
    /* A hold may be over as soon as it has begun. */
    if (outcome->route.hold != before.hold && outcome->route.hold != 0)
        self_review_route(routing->self, slot);
}

/* Marks the rows that differ from what was told, and frees a slot that nothing refers to. */
static void publish(struct routing *routing, slot_t slot)
{
    struct destination *destination = &routing->self->table.destinations[slot];
    const struct routing_rules *rules = rules_of(routing->self);
    bool needed = destination->route.exists ||
                  (destination->name == routing->self->name && !routing->self->resetting);

    FOR_EACH_ATTACHED_PORT (port, routing->self) {
        const struct cell *cell = self_cell(routing->self, slot, port);
        struct row row = row_for(routing->self, slot, port);
        const bool differs = !row_equal(&row, &cell->told);

        slot_set_put(&port->unsent_rows, slot, differs);
        if (differs && !port->rows_due)
            port->rows_due = rules->can_wait == NULL || !rules->can_wait(port, &row, &cell->heard);
        needed = needed || cell->heard.present || cell->told.present || cell->heard_card != NULL ||
                 cell->told_card != 0;
    }
    if (!needed) {
        count_in(routing, destination, -1);
        table_remove(&routing->self->table, slot);
    }
}

static void apply_rules(struct routing *routing, slot_t slot, bool checking)
{
    struct route_outcome outcome = {.settled = true};

    if (routing->self->table.destinations[slot].name == NO_NAME)
        return;
    if (!routing->self->resetting)
        outcome = rules_of(routing->self)->next_route(routing->self, slot, checking);
    if (outcome.fault != NULL)
        self_demand_reset(routing->self, outcome.fault);
    install(routing, slot, &outcome);
    publish(routing, slot);
}

static name_t least_routed_name(const struct routing *routing)
{
    name_t least = NO_NAME;

    for (slot_t slot = 0; slot < routing->self->table.capacity; slot++) {
        const struct destination *destination = &routing->self->table.destinations[slot];

        if (destination->route.exists && destination->name != NO_NAME &&
            (least == NO_NAME || destination->name < least))
            least = destination->name;
    }
    return least;
}

void routing_step(struct routing *routing)
{
    if (!routing->self->resetting)
        self_slot(routing->self, routing->self->name);
    for (bool any = true; any;) {
        any = false;
        if (self_uses_witnesses(routing->self) && !routing->self->resetting)
            witnesses_elect(routing->self);
        for (slot_t slot; (slot = slot_set_take(&routing->self->stale_routes)) != NO_SLOT;) {
            apply_rules(routing, slot, false);
            any = self_uses_witnesses(routing->self);
        }
    }
    if (routing->root == NO_NAME && !routing->self->resetting)
        routing->root = least_routed_name(routing);
}

bool routing_is_quiet(const struct routing *routing)
{
    if (routing->self->resetting || routing->unsettled != 0)
        return false;
    FOR_EACH_ATTACHED_PORT (port, routing->self) {
        if (port->weight == 0 || port->unsent_rows.count != 0 ||
            port->heard_tally.usable_rows != routing->routes)
            return false;
    }
    return true;
}

static bool recount(struct routing *routing)
{
    struct routing believed = *routing;
    bool right = slot_set_recount(&routing->self->stale_routes);

    FOR_EACH_ATTACHED_PORT (port, routing->self)
        right &= slot_set_recount(&port->unsent_rows);
    routing->routes = routing->unsettled = routing->too_far = 0;
    for (slot_t slot = 0; slot < routing->self->table.capacity; slot++)
        count_in(routing, &routing->self->table.destinations[slot], +1);
    routing->root = routing->self->resetting ? NO_NAME : least_routed_name(routing);
    return right && believed.routes == routing->routes && believed.too_far == routing->too_far &&
           believed.unsettled == routing->unsettled &&
           (believed.root == routing->root || routing->self->resetting);
}

void routing_check(struct routing *routing)
{
    uint64_t changes = routing->self->changes;

    if (!recount(routing))
        self_note_failure(routing->self, NO_PORT, "the routes were miscounted");
    for (slot_t slot = 0; slot < routing->self->table.capacity; slot++)
        apply_rules(routing, slot, true);
    if (routing->self->changes != changes)
        self_note_failure(routing->self, NO_PORT, "a route was not what the rules give");
}
