/* The node's life and its inputs. turn.c has its output. */
#include "node/node.h"

#include <stdlib.h>

#include "base/memory.h"
#include "node/frame.h"
#include "node/sessions.h"
#include "protocol/naming/naming.h"
#include "protocol/register/port.h"

enum {
    FEW_PORTS = 4
};

static bool disown_candidate(void *owner, uint64_t candidate)
{
    const struct node *node = owner;

    FOR_EACH_PORT (port, &node->self) {
        if (link_disown(&port->link, &node->self.context, candidate))
            return true;
    }
    return false;
}

static void take_settings(struct node *node, const struct node_settings *settings)
{
    node->self.settings = *settings;
    node->self.settings.label[MAX_LABEL_SIZE] = '\0';
    node_wake(node, node->self.context.now);
    node->turn.rules_due = true;
}

struct node *node_create(const struct node_settings *settings, const struct node_driver *driver,
                         usec_t now)
{
    struct node *node = memory_new(1, sizeof *node);
    struct self *self = &node->self;

    node->self.driver = *driver;
    node->self.context = (struct link_context){.now = now,
                                               .entropy = driver->entropy,
                                               .budget = &self->budget,
                                               .disown = disown_candidate,
                                               .owner = node};
    take_settings(node, settings);
    naming_draw(&node->self);
    node->self.context.beat = (uint32_t)entropy_draw(&driver->entropy);
    node->routing.self = self;
    pace_start(&node->pace, &node->routing);
    node->wave = (struct wave){self, &node->routing, &node->pace, .search.self = self};
    node->tree = (struct tree){self, &node->routing, .wave = &node->wave};
    node->reset = (struct reset){self, &node->wave, .via = NO_PORT};
    delivery_start(&node->delivery, self, &node->tree);
    node->turn.checked_at = node->turn.ended_at = self->changed_at = now;
    return node;
}

static void discard_port(struct node *node, struct port *port)
{
    port_t id = port->id;

    packets_forget_port(&node->delivery.unicast.packets, id);
    port_destroy(port);
    node->self.ports[id] = NULL;
}

void node_destroy(struct node *node)
{
    if (node == NULL)
        return;
    for (port_t id = 0; id < node->self.port_limit; id++) {
        if (node->self.ports[id] != NULL)
            discard_port(node, node->self.ports[id]);
    }
    free(node->self.ports);
    table_destroy(&node->self.table);
    slot_set_free(&node->self.stale_routes);
    slot_set_free(&node->self.stale_cards);
    free(node->reset.joined);
    free(node->wave.search.edges);
    free(node->tree.roles);
    free(node->tree.branches);
    free(node->tree.card);
    publication_free(&node->tree.publication);
    delivery_free(&node->delivery);
    free(node);
}

/* Routes made by one set of rules mean nothing to the other, so the node starts like a new one. */
static void change_routing(struct node *node)
{
    FOR_EACH_PORT (port, &node->self) {
        link_close(&port->link, &node->self.context, FAREWELL_RESTART);
        node_follow_link(node, port);
    }
    reset_order(&node->reset, "the routing was reconfigured");
}

void node_configure(struct node *node, const struct node_settings *settings)
{
    bool relabelled = strncmp(node->self.settings.label, settings->label, MAX_LABEL_SIZE) != 0 ||
                      strncmp(node->self.settings.tags, settings->tags, MAX_TAGS_SIZE) != 0;
    bool rerouted = node->self.settings.routing != settings->routing;

    /* Silence that the old timers allowed is excused in the next turn, like a stall. */
    if (settings->dead < node->self.settings.dead)
        node->turn.ended_at = 0;
    take_settings(node, settings);
    if (relabelled)
        self_note_change(&node->self);
    if (rerouted)
        change_routing(node);
}

void node_set_slack(struct node *node, usec_t slack)
{
    node->slack = slack;
}

bool node_want_members(struct node *node, bool wanted)
{
    const bool is_news = node->tree.wants_members != wanted && self_uses_witnesses(&node->self);

    node->turn.rules_due |= is_news;
    node->tree.wants_members = wanted;
    return is_news;
}

bool node_wants_members(const struct node *node)
{
    return tree_wants_members(&node->tree);
}

void node_set_address(struct node *node, const struct node_address *address)
{
    if (memcmp(&node->self.address, address, 1U + address->size) == 0)
        return;
    node->self.address = *address;
    node->turn.rules_due = true;
    self_note_change(&node->self);
}

port_t node_add_port(struct node *node, const struct port_settings *settings)
{
    port_t id = 0;

    while (self_port(&node->self, id) != NULL)
        id++;
    if (id >= MAX_NEIGHBORS)
        return NO_PORT;
    if (id == node->self.port_limit) {
        MEMORY_APPEND(node->self.ports, id);
        MEMORY_APPEND(node->reset.joined, id);
        MEMORY_APPEND(node->wave.search.edges, id);
        MEMORY_APPEND(node->tree.roles, id);
        MEMORY_APPEND(node->tree.branches, id);
        delivery_add_port(&node->delivery);
        node->self.port_limit++;
    }
    node->self.ports[id] = port_create(&node->self, id, settings);
    node->turn.rules_due = true;
    return id;
}

/* The port that an input is about, or NULL. Any input makes the rules due. */
static struct port *port_for_input(struct node *node, port_t id)
{
    node->turn.rules_due = true;
    return self_port(&node->self, id);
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
    goodbye->may_bundle = false;
    if (port == NULL)
        return;
    link_close(&port->link, &node->self.context,
               node->stopping ? FAREWELL_LEAVING : FAREWELL_REMOVED);
    goodbye->size = link_take_farewell(&port->link, goodbye->bytes);
    port->announced = link_state(&port->link); /* the driver needs no telling */
    node_follow_link(node, port);
    publication_forget_port(&node->tree.publication, id);
    discard_port(node, port);
}

/*
 * Most of what a hub gets is a hello or an acknowledgement, which should not cost a walk of all its
 * ports. With few ports the walk is cheaper than the early wake-up that skipping it may cause.
 */
static bool is_routine(const struct node *node, const struct port *port)
{
    return node->self.port_limit > FEW_PORTS && port != NULL && port->session != 0 &&
           !port->link.measuring && !node->pace.collecting && !budget_is_spent(&node->self.budget);
}

enum receipt node_receive_late(struct node *node, port_t id, const uint8_t *bytes, size_t size,
                               usec_t arrived_at, usec_t now)
{
    struct port *port = self_port(&node->self, id);
    const uint64_t changes = node->self.changes;
    bool routine = is_routine(node, port);
    enum receipt receipt = RECEIPT_MALFORMED;
    struct whole_frame frame;

    node_wake(node, now);
    if (port != NULL) {
        receipt = link_receive(&port->link, &node->self.context, bytes, size, arrived_at, &frame);
        node_follow_link(node, port);
        if (frame.size > 0 && !frame_receive(node, port, frame.bytes, frame.size))
            receipt = RECEIPT_MALFORMED;
        free(frame.storage);
        routine &= frame.size == 0 && node->self.changes == changes;
    }
    if (routine)
        node_touch_port(node, id);
    else
        node->turn.rules_due = true;
    if (receipt == RECEIPT_ACCEPTED || receipt == RECEIPT_GREETING)
        node->self.counters.packets_received++;
    else
        node->self.counters.packets_rejected++;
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
        link_enable(&port->link, &node->self.context, enabled);
        node_follow_link(node, port);
    }
}

void node_set_carrier(struct node *node, port_t id, bool carrier)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL) {
        link_set_carrier(&port->link, &node->self.context, carrier);
        node_follow_link(node, port);
    }
}

void node_send_failed(struct node *node, port_t id)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL) {
        link_send_failed(&port->link, &node->self.context);
        node_follow_link(node, port);
    }
}

void node_suspect_port(struct node *node, port_t id)
{
    struct port *port = port_for_input(node, id);

    if (port != NULL)
        link_suspect(&port->link, &node->self.context);
}

void node_order_reset(struct node *node)
{
    node->turn.rules_due = true;
    reset_order(&node->reset, "it was ordered");
}

enum send_result node_send(struct node *node, const struct parcel *parcel, usec_t now)
{
    node_wake(node, now);

    enum send_result result =
        node->stopping ? SEND_STOPPING : delivery_submit(&node->delivery, parcel);

    node->turn.rules_due |= result == SEND_ACCEPTED;
    return result;
}

void node_begin_stopping(struct node *node, usec_t now)
{
    node_wake(node, now);
    node->stopping = node->turn.rules_due = true;
    broadcast_close(&node->delivery.broadcast);
}

bool node_has_handed_on(const struct node *node)
{
    return delivery_is_handed_on(&node->delivery);
}
