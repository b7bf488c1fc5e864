/* Hold, echo and release: how bad news about one destination is coordinated. */
#include "protocol/routing_rules.h"

enum {
    LAST_HOLD_NUMBER = 255
};

static bool is_echoed_by_any(const struct node *node, slot_t slot, uint8_t hold)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (node_cell(node, slot, port)->heard.echo == hold)
            return true;
    }
    return false;
}

struct route hold_begin(struct node *node, slot_t slot, struct route route)
{
    struct destination *destination = &node->table.destinations[slot];

    if (node_port_from(node, 0, true) == NULL)
        return (struct route){0};
    /* Old echoes stay, and after corruption they may be of any number: none must pass for new. */
    for (int tried = 0; tried < LAST_HOLD_NUMBER; tried++) {
        destination->last_hold = destination->last_hold % LAST_HOLD_NUMBER + 1;
        if (!is_echoed_by_any(node, slot, destination->last_hold))
            break;
    }
    route.hold = destination->last_hold;
    route.open = false;
    route.flags = 0;
    return route;
}

/* Every wait leads strictly nearer the destination, so no state can make the waits form a cycle. */
static bool hangs_from(const struct node *node, slot_t slot, const struct port *port)
{
    const struct route *route = &node->table.destinations[slot].route;

    if (port == NULL || !route->exists || route->via != port->id)
        return false;

    const struct row *theirs = &node_cell(node, slot, port)->heard;

    return theirs->hold != 0 && row_is_ahead_of(theirs, route);
}

static bool all_have_echoed(const struct node *node, slot_t slot)
{
    uint8_t hold = node->table.destinations[slot].route.hold;

    FOR_EACH_ATTACHED_PORT (port, node) {
        if (node_cell(node, slot, port)->heard.echo != hold)
            return false;
    }
    return hold != 0;
}

bool hold_is_over(const struct node *node, slot_t slot)
{
    port_t via = node->table.destinations[slot].route.via;

    return !hangs_from(node, slot, node_attached_port(node, via)) && all_have_echoed(node, slot);
}

uint8_t hold_echo_for(const struct node *node, slot_t slot, const struct port *port)
{
    const struct cell *cell = node_cell(node, slot, port);

    if (cell->heard.hold != 0 && (!hangs_from(node, slot, port) || all_have_echoed(node, slot)))
        return cell->heard.hold;
    /* An old echo does no harm, and taking it back would cost one more sweep of frames. */
    return node->table.destinations[slot].route.exists ? cell->told.echo : 0;
}
