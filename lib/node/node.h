/*
 * One node of the mesh, as a state machine with no system call, clock or global. This layer runs
 * all the others, and their local checks (the paper's predicates LP).
 *
 * A driver (the daemon or the simulator) repeats one turn:
 *
 *   1. hand in all that has happened: node_receive() for every waiting datagram, orders, settings;
 *   2. call node_next_datagram() until it returns false, and send what it gives;
 *   3. sleep until something happens, or until node_deadline().
 *
 * The rules and timers run in step 2, so a node that was stalled reads before it judges anyone
 * silent, and a burst of input is answered once. node/view.h reads the outcome.
 * The driver calls sodium_init() first. `now` never goes back.
 */
#ifndef MDST_NODE_NODE_H
#define MDST_NODE_NODE_H

#include "protocol/register/driver.h"

struct node;

struct datagram {
    port_t port;
    size_t size;
    bool may_bundle; /* with those next to it, as one for the kernel; some paths lose bundles */
    uint8_t bytes[MAX_DATAGRAM_SIZE];
};

struct node *node_create(const struct node_settings *settings, const struct node_driver *driver,
                         usec_t now);
void node_destroy(struct node *node);

/* Applies what differs. Only a new `routing` disturbs the links. */
void node_configure(struct node *node, const struct node_settings *settings);

/*
 * The one input about overload: how much later than `dead` a neighbour may be heard, if its machine
 * is as busy as this one. Repeats wait a little longer too.
 */
void node_set_slack(struct node *node, usec_t slack);

/*
 * With `witnesses`, the result becomes whole some round trips after this is set, and stays so.
 * Returns whether it makes a difference.
 */
bool node_want_members(struct node *node, bool wanted);

/* It also wants them for itself, while it seeks the recipient of a message. */
bool node_wants_members(const struct node *node);

/* It goes on the node's card, so each change makes the network certify its tree again. */
void node_set_address(struct node *node, const struct node_address *address);

/* Returns NO_PORT if the node has MAX_NEIGHBORS already. */
port_t node_add_port(struct node *node, const struct port_settings *settings);
/* A new weight or keyring keeps the session. */
void node_configure_port(struct node *node, port_t id, const struct port_settings *settings);
/* Frees the port, and gives a goodbye for the driver to send; its size is 0 if the link was down.
 */
void node_remove_port(struct node *node, port_t id, struct datagram *goodbye);

/* Takes any bytes of any size, which reached the host at that moment and have waited there since.
 */
enum receipt node_receive_late(struct node *node, port_t id, const uint8_t *bytes, size_t size,
                               usec_t arrived_at, usec_t now);

static inline enum receipt node_receive(struct node *node, port_t id, const uint8_t *bytes,
                                        size_t size, usec_t now)
{
    return node_receive_late(node, id, bytes, size, now, now);
}

bool node_next_datagram(struct node *node, usec_t now, struct datagram *datagram);
/* When the next turn is due: within a hello period, whatever the node's variables hold. */
usec_t node_deadline(const struct node *node, usec_t now);

/* Whether a datagram from an unlisted address is a greeting that this keyring opens. */
bool greeting_is_authentic(const struct keyring *keyring, const uint8_t *bytes, size_t size);

/* Takes the link down at both ends, or allows it again. Allowing it ends its probation. */
void node_enable_port(struct node *node, port_t id, bool enabled);
/* A port starts with carrier. Without, it is down at once and sends nothing. */
void node_set_carrier(struct node *node, port_t id, bool carrier);
/* The kernel refused a datagram for lack of a route or address: down at once, and keep trying. */
void node_send_failed(struct node *node, port_t id);
/* An ICMP error named this neighbour. Anyone can forge one, so it only starts quick probes. */
void node_suspect_port(struct node *node, port_t id);

/* Orders a network-wide reset. */
void node_order_reset(struct node *node);

/* This node gets the event of its own broadcast too, during the call. */
enum send_result node_send(struct node *node, const struct parcel *parcel, usec_t now);

/*
 * To stop without losing a message, a driver calls node_begin_stopping(), and goes on
 * with its turns until node_has_handed_on() or until its patience ends. Then it removes the ports.
 */
void node_begin_stopping(struct node *node, usec_t now);
bool node_has_handed_on(const struct node *node);

#endif
