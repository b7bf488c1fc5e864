/* The node's life and its inputs. turn.c has its output. */
#include <stdlib.h>

#include "base/memory.h"
#include "protocol/broadcast.h"
#include "protocol/frame.h"
#include "protocol/naming.h"
#include "protocol/pace.h"
#include "protocol/port.h"
#include "protocol/publication.h"
#include "protocol/reset.h"

static bool disown_candidate(void *owner, uint64_t candidate)
{
    const struct node *node = owner;

    FOR_EACH_PORT (port, node) {
        if (link_disown(&port->link, candidate))
            return true;
    }
    return false;
}

static void take_settings(struct node *node, const struct node_settings *settings)
{
    node->settings = *settings;
    node->settings.label[MAX_LABEL_SIZE] = '\0';
    node->context.hello = settings->hello;
    node->context.dead = settings->dead;
    node->context.routing = (uint8_t)settings->routing;
    node->turn.rules_due = true;
}

struct node *node_create(const struct node_settings *settings, const struct node_driver *driver,
                         usec_t now)
{
    struct node *node = memory_new(1, sizeof *node);

    node->driver = *driver;
    node->context = (struct link_context){
        .now = now, .entropy = driver->entropy, .disown = disown_candidate, .owner = node};
    take_settings(node, settings);
    naming_draw(node);
    node->context.beat = (uint32_t)entropy_draw(&driver->entropy);
    pace_start(node);
    node->checked_at = node->changed_at = node->turn.deadline = now;
    node->reset.via = node->tree.parent = NO_PORT;
    TAILQ_INIT(&node->broadcast.messages);
    return node;
}

static void discard_port(struct node *node, struct port *port)
{
    port_t id = port->id;

    port_destroy(node, port);
    node->ports[id] = NULL;
}

void node_destroy(struct node *node)
{
    if (node == NULL)
        return;
    for (port_t id = 0; id < node->port_limit; id++) {
        if (node->ports[id] != NULL)
            discard_port(node, node->ports[id]);
    }
    free(node->ports);
    table_destroy(&node->table);
    slot_set_free(&node->routing.stale);
    slot_set_free(&node->tree.stale);
    free(node->tree.card);
    publication_free(&node->publication);
    broadcast_free(&node->broadcast);
    free(node);
}

/* Routes made by one set of rules mean nothing to the other, so the node starts like a new one. */
static void change_routing(struct node *node)
{
    FOR_EACH_PORT (port, node) {
        link_close(&port->link, &node->context, FAREWELL_RESTART);
        port_follow_link(node, port);
    }
    reset_order(node, "the routing was reconfigured");
}

void node_configure(struct node *node, const struct node_settings *settings)
{
    bool relabelled = strncmp(node->settings.label, settings->label, MAX_LABEL_SIZE) != 0;
    bool rerouted = node->settings.routing != settings->routing;

    /* Silence that the old timers allowed is excused in the next turn, like a stall. */
    if (settings->dead < node->settings.dead)
        node->turn.deadline = 0;
    take_settings(node, settings);
    if (relabelled)
        node_note_change(node);
    if (rerouted)
        change_routing(node);
}

port_t node_add_port(struct node *node, const struct port_settings *settings)
{
    port_t id = 0;

    while (node_port(node, id) != NULL)
        id++;
    if (id >= MAX_NEIGHBORS)
        return NO_PORT;
    if (id == node->port_limit) {
        node->ports = memory_resize(node->ports, id, id + 1U, sizeof(struct port *));
        node->port_limit++;
    }
    node->ports[id] = port_create(node, id, settings);
    node->turn.rules_due = true;
    return id;
}

/* The port that an input is about, or NULL. Any input makes the rules due. */
static struct port *port_for_input(struct node *node, port_t id)
{
    node->turn.rules_due = true;
    return node_port(node, id);
}

void node_configure_port(struct node *node, port_t id, const struct port_settings *settings)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL)
        port_configure(port, settings);
}

void node_remove_port(struct node *node, port_t id, struct datagram *goodbye)
{
    struct port *port = port_for_input(node, id);

    goodbye->port = id;
    goodbye->size = 0;
    if (port == NULL)
        return;
    link_close(&port->link, &node->context, FAREWELL_LEAVING);
    goodbye->size = link_take_farewell(&port->link, goodbye->bytes);
    port->announced = link_state(&port->link); /* the driver needs no telling */
    port_follow_link(node, port);
    publication_forget_port(&node->publication, id);
    discard_port(node, port);
}

enum receipt node_receive(struct node *node, port_t id, const uint8_t *bytes, size_t size,
                          usec_t now)
{
    struct port *port = port_for_input(node, id);
    enum receipt receipt = RECEIPT_MALFORMED;
    struct arrival arrival;

    node->context.now = now;
    if (port != NULL) {
        receipt = link_receive(&port->link, &node->context, bytes, size, &arrival);
        port_follow_link(node, port);
        if (arrival.size > 0 && !frame_receive(node, port, arrival.frame, arrival.size))
            receipt = RECEIPT_MALFORMED;
    }
    if (receipt == RECEIPT_ACCEPTED || receipt == RECEIPT_GREETING)
        node->counters.packets_received++;
    else
        node->counters.packets_rejected++;
    return receipt;
}

bool greeting_is_authentic(const struct keyring *keyring, const uint8_t *bytes, size_t size)
{
    struct greeting greeting;

    return wire_classify(bytes, size) == WIRE_GREETING &&
           greeting_open(&greeting, keyring, bytes, size) == RECEIPT_ACCEPTED;
}

void node_enable_port(struct node *node, port_t id, bool enabled)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL) {
        link_enable(&port->link, &node->context, enabled);
        port_follow_link(node, port);
    }
}

void node_set_carrier(struct node *node, port_t id, bool carrier)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL) {
        link_set_carrier(&port->link, &node->context, carrier);
        port_follow_link(node, port);
    }
}

void node_send_failed(struct node *node, port_t id)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL) {
        link_send_failed(&port->link, &node->context);
        port_follow_link(node, port);
    }
}

void node_suspect_port(struct node *node, port_t id)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL)
        link_suspect(&port->link, &node->context);
}

void node_order_reset(struct node *node)
{
    reset_order(node, "it was ordered");
}

enum broadcast_result node_broadcast(struct node *node, const char *text, size_t size)
{
    enum broadcast_result result = broadcast_submit(node, text, size);

    node->turn.rules_due |= result == BROADCAST_ACCEPTED;
    return result;
}
