#include "protocol/reset.h"

#include "protocol/broadcast.h"
#include "protocol/naming.h"
#include "protocol/routing.h"

static void enter(struct node *node, uint64_t depth, port_t via, const char *cause)
{
    struct reset *reset = &node->reset;

    reset->last_hold = reset->last_hold % UINT32_MAX + 1;
    reset->hold = reset->last_hold;
    reset->depth = depth;
    reset->via = via;
    naming_draw(node);
    node->wave = (struct wave){0};
    routing_review_all(node);
    broadcast_start_afresh(node);
    node_note_change(node);
    node->turn.rules_due = true;
    node->counters.resets++;
    node_notify(node, (struct node_event){.kind = NODE_EVENT_RESET, .port = via, .cause = cause});
}

void reset_order(struct node *node, const char *cause)
{
    node->counters.resets_ordered++;
    enter(node, 0, NO_PORT, cause);
}

void reset_order_wider(struct node *node, const char *cause)
{
    node_note_failure(node, NO_PORT, cause);
    naming_widen(node);
    reset_order(node, cause);
}

/* Depths fall along every wait, so no state can make the waits form a cycle. */
static bool hangs_from(const struct node *node, const struct port *port)
{
    return reset_is_under_way(node) && port != NULL && port->id == node->reset.via &&
           port->heard.reset.hold != 0 && port->heard.reset.depth < node->reset.depth;
}

static bool all_have_echoed(const struct node *node)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (port->heard.reset.echo != node->reset.hold)
            return false;
    }
    return true;
}

void reset_step(struct node *node)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        const struct reset_row *theirs = &port->heard.reset;

        if (theirs->hold != 0 && theirs->hold != port->joined_reset) {
            naming_widen_to(node, theirs->name_bits);
            if (!reset_is_under_way(node))
                enter(node, theirs->depth + 1, port->id, "a neighbour is resetting");
        }
        port->joined_reset = theirs->hold;
    }
    if (reset_is_under_way(node) && all_have_echoed(node) &&
        !hangs_from(node, node_attached_port(node, node->reset.via))) {
        node->reset.hold = 0;
        routing_review_all(node);
    }
}

struct reset_row reset_row_for(const struct node *node, const struct port *port)
{
    bool waiting = hangs_from(node, port) && !all_have_echoed(node);
    struct reset_row row = {.echo = waiting ? 0 : port->joined_reset};

    if (reset_is_under_way(node)) {
        row.hold = node->reset.hold;
        row.depth = node->reset.depth;
        row.name_bits = node->name_bits;
    }
    return row;
}
