/*
 * One node of the mesh, as a state machine with no system call, clock or global.
 *
 * A driver (the daemon or the simulator) repeats one turn:
 *
 *   1. hand in all that has happened: node_receive() for every waiting datagram, orders, settings;
 *   2. call node_next_datagram() until it returns false, and send what it gives;
 *   3. sleep until something happens, or until node_deadline().
 *
 * The rules and timers run in step 2, so a node that was stalled reads before it judges anyone
 * silent, and a burst of input is answered once. protocol/view.h reads the outcome.
 * The driver calls sodium_init() first. `now` never goes back.
 */
#ifndef MDST_PROTOCOL_NODE_H
#define MDST_PROTOCOL_NODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/bounds.h"
#include "base/random.h"
#include "base/usec.h"
#include "graph/length.h"
#include "link/keyring.h"
#include "link/state.h"

struct node;

/* What the naming protocol drew: any value but NO_NAME. */
typedef uint64_t name_t;
#define NO_NAME ((name_t)0)

/* One configured neighbour. Numbers are below MAX_NEIGHBORS; the lowest free one is given out. */
typedef uint16_t port_t;
#define NO_PORT ((port_t)UINT16_MAX)

enum routing_kind {
    ROUTING_DIFFUSING,
    ROUTING_MERLIN_SEGALL,
};

struct node_settings {
    char label[MAX_LABEL_SIZE + 1];
    unsigned name_bits; /* 1 to 64 */
    enum routing_kind routing;
    usec_t hello;
    usec_t dead;
    usec_t check;
};

#define AUTO_WEIGHT ((length_t)0) /* the measured one-way delay, in milliseconds */

struct port_settings {
    length_t weight; /* MIN_WEIGHT to MAX_WEIGHT, or AUTO_WEIGHT */
    struct keyring keyring;
};

enum node_event_kind {
    NODE_EVENT_LINK,         /* `port` changed to `link_state` */
    NODE_EVENT_WEIGHT,       /* the weight in use on `port` changed while it was up */
    NODE_EVENT_RESET,        /* this node entered a reset, because of `cause` */
    NODE_EVENT_CHECK_FAILED, /* a local check found `cause`, on `port` unless that is NO_PORT */
    NODE_EVENT_NEXT_HOP,     /* the usable next hop to `name` changed; very frequent */
    NODE_EVENT_MESSAGE,      /* a broadcast from `name` and `label`: `text`, of `size` bytes */
    NODE_EVENT_GAP,          /* broadcasts from `name` and `label` were lost: `missed` of them */
};

/* Its pointers last only for the call. A label or text is a peer's bytes: it may not be UTF-8. */
struct node_event {
    enum node_event_kind kind;
    port_t port;
    enum link_state link_state;
    const char *cause; /* a constant phrase for logs */
    name_t name;
    const char *label;
    const char *text;
    size_t size;
    uint64_t missed; /* 0 if the number is not known */
};

struct node_driver {
    struct entropy entropy;
    /* May be NULL. It runs in the middle of a step, so it must not call the node. */
    void (*notify)(void *context, const struct node_event *event);
    void *context;
};

struct datagram {
    port_t port;
    size_t size;
    uint8_t bytes[MAX_DATAGRAM_SIZE];
};

struct node *node_create(const struct node_settings *settings, const struct node_driver *driver,
                         usec_t now);
void node_destroy(struct node *node);

/* Applies what differs. Only a new `routing` disturbs the links. */
void node_configure(struct node *node, const struct node_settings *settings);

/* Returns NO_PORT if the node has MAX_NEIGHBORS already. */
port_t node_add_port(struct node *node, const struct port_settings *settings);
/* A new weight or keyring keeps the session. */
void node_configure_port(struct node *node, port_t id, const struct port_settings *settings);
/* Frees the port, and gives a goodbye for the driver to send; its size is 0 if the link was down.
 */
void node_remove_port(struct node *node, port_t id, struct datagram *goodbye);

/* Takes any bytes of any size. */
enum receipt node_receive(struct node *node, port_t id, const uint8_t *bytes, size_t size,
                          usec_t now);
bool node_next_datagram(struct node *node, usec_t now, struct datagram *datagram);
usec_t node_deadline(const struct node *node);

/* How late the driver tends to be run; see base/lag.h. The node's timers give way to overload. */
void node_set_lag(struct node *node, usec_t lag);

/* Whether a datagram from an unlisted address is a greeting that this keyring opens. */
bool greeting_is_authentic(const struct keyring *keyring, const uint8_t *bytes, size_t size);

/* Takes the link down at both ends, or allows it again. */
void node_enable_port(struct node *node, port_t id, bool enabled);
/* A port starts with carrier. Without, it is down at once and sends nothing. */
void node_set_carrier(struct node *node, port_t id, bool carrier);
/* The kernel refused a datagram for lack of a route or address: down at once, and keep trying. */
void node_send_failed(struct node *node, port_t id);
/* An ICMP error named this neighbour. Anyone can forge one, so it only starts quick probes. */
void node_suspect_port(struct node *node, port_t id);

/* Orders a network-wide reset. */
void node_order_reset(struct node *node);

enum broadcast_result {
    BROADCAST_ACCEPTED,
    BROADCAST_BUSY, /* no room, or no stable tree: try again after a later turn */
    BROADCAST_TOO_LONG,
};

/* Sends up to MAX_MESSAGE_SIZE bytes along the tree. This node gets the event too. */
enum broadcast_result node_broadcast(struct node *node, const char *text, size_t size);

#endif
