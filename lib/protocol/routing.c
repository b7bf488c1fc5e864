#include "protocol/routing.h"

#include "protocol/reset.h"
#include "protocol/routing_rules.h"

static const struct routing_rules *rules_of(const struct node *node)
{
    return node->settings.routing == ROUTING_MERLIN_SEGALL ? &MERLIN_SEGALL_RULES
                                                           : &DIFFUSING_RULES;
}

static bool grow(struct node *node)
{
    if (!table_grow(&node->table))
        return false;
    slot_set_grow(&node->routing.stale, node->table.capacity);
    slot_set_grow(&node->tree.stale, node->table.capacity);
    FOR_EACH_PORT (port, node) {
        slot_set_grow(&port->unsent_rows, node->table.capacity);
        slot_set_grow(&port->unsent_cards, node->table.capacity);
    }
    return true;
}

slot_t routing_slot(struct node *node, name_t name)
{
    slot_t slot = table_find(&node->table, name);

    if (slot != NO_SLOT || name == NO_NAME)
        return slot;
    slot = table_insert(&node->table, name);
    if (slot == NO_SLOT && grow(node))
        slot = table_insert(&node->table, name);
    if (slot != NO_SLOT)
        routing_review(node, slot);
    return slot;
}

const struct route *routing_find(const struct node *node, name_t name)
{
    slot_t slot = table_find(&node->table, name);

    if (slot == NO_SLOT || !node->table.destinations[slot].route.exists)
        return NULL;
    return &node->table.destinations[slot].route;
}

void routing_review_all(struct node *node)
{
    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        if (node->table.destinations[slot].name != NO_NAME)
            routing_review(node, slot);
    }
}

void routing_note_heard(struct node *node, slot_t slot, const struct port *port)
{
    const struct routing_rules *rules = rules_of(node);

    node_note_change(node);
    if (rules->ignores == NULL || !rules->ignores(&node->table.destinations[slot].route, port,
                                                  &node_cell(node, slot, port)->heard))
        routing_review(node, slot);
}

void routing_forget_port(struct node *node, const struct port *port)
{
    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        struct route *route = &node->table.destinations[slot].route;

        if (route->exists && route->via == port->id)
            route->via = NO_PORT;
    }
    routing_review_all(node);
}

struct offer offer_best(const struct node *node, slot_t slot, uint32_t cycle)
{
    struct offer best = {.distance = NO_LENGTH, .via = NO_PORT};
    name_t best_name = NO_NAME;

    FOR_EACH_ATTACHED_PORT (port, node) {
        const struct row *heard = &node_cell(node, slot, port)->heard;
        length_t distance = heard->cycle == cycle ? offer_through(port, heard) : NO_LENGTH;

        if (distance < best.distance || (distance == best.distance && port->peer < best_name)) {
            best = (struct offer){.distance = distance, .via = port->id};
            best_name = port->peer;
        }
    }
    return best;
}

struct row routing_row_for(const struct node *node, slot_t slot, const struct port *port)
{
    struct row row = {0};

    if (node->table.destinations[slot].name == NO_NAME)
        return row;
    if (node->table.destinations[slot].route.exists)
        row = rules_of(node)->row_for(node, slot, port);
    row.echo = hold_echo_for(node, slot, port);
    if (!row.present && row.echo != 0) {
        row.present = true;
        row.distance = NO_LENGTH;
    }
    return row;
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

port_t node_next_hop(const struct node *node, name_t destination)
{
    const struct route *route = routing_find(node, destination);

    return route != NULL && node_attached_port(node, usable_hop(route)) ? route->via : NO_PORT;
}

static void count_in(struct routing *routing, const struct destination *destination, int sign)
{
    routing->routes += (uint32_t)(sign * destination->route.exists);
    routing->unsettled += (uint32_t)(sign * destination->unsettled);
    routing->too_far += (uint32_t)(sign * destination->too_far);
}

static void note_presence(struct node *node, slot_t slot)
{
    const struct destination *destination = &node->table.destinations[slot];
    name_t *root = &node->routing.root;

    if (destination->route.exists && destination->name < *root)
        *root = destination->name;
    else if (!destination->route.exists && destination->name == *root)
        *root = NO_NAME;
    slot_set_put(&node->tree.stale, slot, true);
}

static bool is_too_far(const struct node *node, slot_t slot)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (port->weight != 0 && row_is_usable(&node_cell(node, slot, port)->heard))
            return true;
    }
    return false;
}

static void install(struct node *node, slot_t slot, const struct route_outcome *outcome)
{
    struct destination *destination = &node->table.destinations[slot];
    struct route before = destination->route;

    count_in(&node->routing, destination, -1);
    destination->route = outcome->route;
    destination->too_far =
        !outcome->route.exists && !reset_is_under_way(node) && is_too_far(node, slot);
    destination->unsettled = !outcome->settled || destination->too_far;
    count_in(&node->routing, destination, +1);
    if (route_equal(&before, &outcome->route))
        return;
    node_note_change(node);
    if (before.exists != outcome->route.exists)
        note_presence(node, slot);
    if (usable_hop(&before) != usable_hop(&outcome->route))
        node_notify(node, (struct node_event){.kind = NODE_EVENT_NEXT_HOP,
                                              .port = usable_hop(&outcome->route),
                                              .name = destination->name});
    /* A hold may be over as soon as it has begun. */
    if (outcome->route.hold != before.hold && outcome->route.hold != 0)
        routing_review(node, slot);
}

/* Marks the rows that differ from what was told, and frees a slot that nothing refers to. */
static void publish(struct node *node, slot_t slot)
{
    struct destination *destination = &node->table.destinations[slot];
    bool needed = destination->route.exists;

    FOR_EACH_ATTACHED_PORT (port, node) {
        const struct cell *cell = node_cell(node, slot, port);
        struct row row = routing_row_for(node, slot, port);

        slot_set_put(&port->unsent_rows, slot, !row_equal(&row, &cell->told));
        needed = needed || cell->heard.present || cell->told.present || cell->heard_card != NULL ||
                 cell->told_card != 0;
    }
    if (!needed) {
        count_in(&node->routing, destination, -1);
        table_remove(&node->table, slot);
    }
}

static void apply_rules(struct node *node, slot_t slot, bool checking)
{
    struct route_outcome outcome = {.settled = true};

    if (node->table.destinations[slot].name == NO_NAME)
        return;
    if (!reset_is_under_way(node))
        outcome = rules_of(node)->next_route(node, slot, checking);
    if (outcome.fault != NULL)
        reset_order_wider(node, outcome.fault);
    install(node, slot, &outcome);
    publish(node, slot);
}

static name_t least_routed_name(const struct node *node)
{
    name_t least = node->name;

    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        const struct destination *destination = &node->table.destinations[slot];

        if (destination->route.exists && destination->name != NO_NAME && destination->name < least)
            least = destination->name;
    }
    return least;
}

void routing_step(struct node *node)
{
    if (!reset_is_under_way(node))
        routing_slot(node, node->name);
    for (slot_t slot; (slot = slot_set_take(&node->routing.stale)) != NO_SLOT;)
        apply_rules(node, slot, false);
    if (node->routing.root == NO_NAME && !reset_is_under_way(node))
        node->routing.root = least_routed_name(node);
}

bool routing_is_quiet(const struct node *node)
{
    if (reset_is_under_way(node) || node->routing.unsettled != 0)
        return false;
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (port->weight == 0 || port->unsent_rows.count != 0 ||
            port->heard_tally.usable_rows != node->routing.routes)
            return false;
    }
    return true;
}

static bool recount(struct node *node)
{
    struct routing *routing = &node->routing;
    struct routing believed = *routing;
    bool right = slot_set_recount(&routing->stale);

    FOR_EACH_ATTACHED_PORT (port, node)
        right &= slot_set_recount(&port->unsent_rows);
    routing->routes = routing->unsettled = routing->too_far = 0;
    for (slot_t slot = 0; slot < node->table.capacity; slot++)
        count_in(routing, &node->table.destinations[slot], +1);
    routing->root = reset_is_under_way(node) ? NO_NAME : least_routed_name(node);
    return right && believed.routes == routing->routes && believed.too_far == routing->too_far &&
           believed.unsettled == routing->unsettled &&
           (believed.root == routing->root || reset_is_under_way(node));
}

void routing_check(struct node *node)
{
    uint64_t changes = node->changes;

    if (!recount(node))
        node_note_failure(node, NO_PORT, "the routes were miscounted");
    for (slot_t slot = 0; slot < node->table.capacity; slot++)
        apply_rules(node, slot, true);
    if (node->changes != changes)
        node_note_failure(node, NO_PORT, "a route was not what the rules give");
}
