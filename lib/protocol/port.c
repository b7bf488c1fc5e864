#include "protocol/port.h"

#include <sodium.h>
#include <stdlib.h>

#include "base/memory.h"
#include "protocol/broadcast.h"
#include "protocol/routing.h"
#include "protocol/tree.h"

struct port *port_create(struct node *node, port_t id, const struct port_settings *settings)
{
    struct port *port = memory_new(1, sizeof *port);

    port->id = id;
    link_init(&port->link, &settings->keyring);
    port_configure(port, settings);
    port->announced = link_state(&port->link);
    slot_set_grow(&port->unsent_rows, node->table.capacity);
    slot_set_grow(&port->unsent_cards, node->table.capacity);
    table_widen(&node->table, id + 1U);
    return port;
}

void port_configure(struct port *port, const struct port_settings *settings)
{
    port->configured_weight = settings->weight;
    port->link.keyring = settings->keyring;
    port->link.measuring = settings->weight == AUTO_WEIGHT;
    if (!port->link.measuring)
        port->link.delay = (struct delay_filter){0};
}

void port_destroy(struct node *node, struct port *port)
{
    broadcast_forget_port(node, port);
    slot_set_free(&port->unsent_rows);
    slot_set_free(&port->unsent_cards);
    free(port->slots);
    sodium_memzero(&port->link.keyring, sizeof port->link.keyring);
    free(port);
}

length_t port_offer(const struct port *port)
{
    if (port->configured_weight != AUTO_WEIGHT)
        return port->configured_weight;
    return port->link.delay.adopted * LENGTH_UNIT / MILLISECOND;
}

static void empty_registers(struct node *node, struct port *port)
{
    for (slot_t slot = 0; slot < node->table.capacity; slot++)
        cell_clear(node_cell(node, slot, port));
    for (size_t number = 0; number < port->slot_capacity; number++)
        port->slots[number] = NO_SLOT;
    slot_set_clear(&port->unsent_rows);
    slot_set_clear(&port->unsent_cards);
    port->told = port->heard = (struct header){0};
    port->told_tally = port->heard_tally = (struct tally){0};
    port->peer = NO_NAME;
    port->weight = 0;
    port->joined_reset = 0;
    port->digest_due = port->in_tree = false;
}

static void announce(struct node *node, struct port *port)
{
    enum link_state state = link_state(&port->link);

    if (state == port->announced)
        return;
    port->announced = state;
    node_notify(
        node, (struct node_event){.kind = NODE_EVENT_LINK, .port = port->id, .link_state = state});
}

void port_follow_link(struct node *node, struct port *port)
{
    uint64_t session = link_session(&port->link);

    if (port->session != session) {
        node->counters.links_lost += port->session != 0;
        port->session = session;
        empty_registers(node, port);
        broadcast_empty_port(node, port);
        routing_forget_port(node, port);
        tree_review_cards(node);
        if (node->reset.via == port->id)
            node->reset.via = NO_PORT;
        node_note_change(node);
    }
    announce(node, port);
}

static length_t agreed_weight(const struct port *port)
{
    length_t own = port_offer(port);
    length_t theirs = port->heard.weight;

    if (port->heard.name == NO_NAME || own == 0 || theirs == 0 || theirs > MAX_WEIGHT)
        return 0;
    return own > theirs ? own : theirs;
}

void port_step(struct node *node, struct port *port)
{
    link_expire(&port->link, &node->context);
    port_follow_link(node, port);

    length_t before = port->weight;

    if (port->session == 0 || (port->peer == port->heard.name && before == agreed_weight(port)))
        return;
    port->peer = port->heard.name;
    port->weight = agreed_weight(port);
    routing_review_all(node);
    node_note_change(node);
    if (before != 0 && port->weight != 0 && before != port->weight)
        node_notify(node, (struct node_event){.kind = NODE_EVENT_WEIGHT, .port = port->id});
}

void port_restart(struct node *node, struct port *port, const char *cause)
{
    node_note_failure(node, port->id, cause);
    link_close(&port->link, &node->context, FAREWELL_RESTART);
    port_follow_link(node, port);
}
