/* What a node and its driver exchange: settings in, events and counters out. */
#ifndef MDST_PROTOCOL_REGISTER_DRIVER_H
#define MDST_PROTOCOL_REGISTER_DRIVER_H

#include <string.h>

#include "base/usec.h"
#include "graph/length.h"
#include "link/wire.h"

/* What the naming protocol drew: any value but NO_NAME. */
typedef uint64_t name_t;
#define NO_NAME ((name_t)0)

/* One configured neighbour. Numbers are below MAX_NEIGHBORS; the lowest free one is given out. */
typedef uint16_t port_t;
#define NO_PORT ((port_t)UINT16_MAX)

enum routing_kind {
    ROUTING_DIFFUSING,
    ROUTING_MERLIN_SEGALL,
    ROUTING_WITNESSES,
};

/* Where a node can be reached. Like a label, it is only for people: the protocol just carries it.
 */
struct node_address {
    uint8_t size;
    uint8_t bytes[MAX_ADDRESS_SIZE];
};

/*
 * A label on a card or in a result is followed by its NUL, the used part of an address, and the
 * node's tags with their NUL.
 */
static inline const uint8_t *address_after(const char *label)
{
    return (const uint8_t *)label + strlen(label) + 1;
}

/* In place of the tags, on a card that has come through a release which does not carry any. */
#define TAGS_UNKNOWN "?"

static inline const char *tags_after(const char *label)
{
    return (const char *)address_after(label) + 1 + *address_after(label);
}

static inline size_t label_and_address_size(const char *label)
{
    return (size_t)(tags_after(label) - label) + strlen(tags_after(label)) + 1;
}

struct node_settings {
    char label[MAX_LABEL_SIZE + 1];
    char tags[MAX_TAGS_SIZE + 1]; /* any text; like the label, the protocol only carries it */
    unsigned name_bits;           /* 1 to 64 */
    enum routing_kind routing;
    usec_t hello;
    usec_t dead;
    usec_t check;
    unsigned frame_datagrams; /* 1 to MAX_PARTS */
    bool probation;
    bool require_session_keys;
    bool withhold_session_keys; /* as a release without them does; for the simulator */
    size_t history_size;        /* of the broadcasts that are kept for neighbours that lack them */
    usec_t history_age;
};

/* For an initializer: the defaults of all but the label, the routing and the timers. */
#define USUAL_NODE_SETTINGS                                                                        \
    .name_bits = 64, .frame_datagrams = MAX_PARTS, .probation = true,                              \
    .history_size = 16 * 1024 * 1024, .history_age = 120 * SECOND

#define AUTO_WEIGHT ((length_t)0) /* the measured one-way delay, in milliseconds */

struct port_settings {
    length_t weight; /* MIN_WEIGHT to MAX_WEIGHT, or AUTO_WEIGHT */
    struct keyring keyring;
};

/* The point `offset2` / 2 from u along its link to v. At a node, v is NO_NAME and the rest 0. */
struct center {
    length_t separation2; /* which is also the tree's diameter */
    name_t u;
    name_t v;
    length_t offset2;
    length_t weight;
};

/* A message as its sender hands it in. */
struct parcel {
    const void *payload;
    size_t size;  /* up to MAX_PAYLOAD_SIZE */
    bool counted; /* a gap says how many of this kind it has swallowed; only for broadcasts */
    name_t to;    /* NO_NAME for every node */
    const char *to_label; /* only if no other node has it: finds a renamed recipient again */
    bool bulk; /* it keeps its order only with other bulk, and takes the room that the rest leave */
};

enum send_result {
    SEND_ACCEPTED,
    SEND_NO_TREE, /* the node has never had one: try again after a later turn */
    SEND_BUSY,    /* earlier messages are still on their way: likewise */
    SEND_TOO_LONG,
    SEND_STOPPING,
};

#define MISSED_UNKNOWN UINT64_MAX

enum node_event_kind {
    NODE_EVENT_LINK,         /* `port` changed to `link_state` */
    NODE_EVENT_WEIGHT,       /* the weight in use on `port` changed while it was up */
    NODE_EVENT_RESET,        /* this node entered a reset, because of `cause` */
    NODE_EVENT_CHECK_FAILED, /* a local check found `cause`, on `port` unless that is NO_PORT */
    NODE_EVENT_NEXT_HOP,     /* the usable next hop to `name` changed; very frequent */
    NODE_EVENT_MESSAGE,      /* from `name` and `label`: `payload`, of `size` bytes */
    NODE_EVENT_GAP,          /* broadcasts from `name` and `label` were lost, or may have been */
    NODE_EVENT_UNDELIVERED,  /* `name` and `label` never acknowledged `missed` messages for it */
};

/* Its pointers last only for the call. A label or payload is a peer's bytes: it may not be UTF-8.
 */
struct node_event {
    enum node_event_kind kind;
    port_t port;
    enum link_state link_state;
    const char *cause; /* a constant phrase for logs */
    name_t name;
    const char *label;
    const char *payload; /* a NUL follows it */
    size_t size;
    usec_t age; /* since it was sent, less its time on the wire */
    bool counted;
    bool direct;     /* the message is for this node alone */
    uint64_t missed; /* in a gap: the counted ones, which may be none; or MISSED_UNKNOWN */
};

struct node_driver {
    struct entropy entropy;
    /* May be NULL. It runs in the middle of a step, so it must not call the node. */
    void (*notify)(void *context, const struct node_event *event);
    void *context;
};

struct node_counters {
    uint64_t packets_sent;
    uint64_t bytes_sent;
    uint64_t packets_received;
    uint64_t packets_rejected;
    uint64_t retransmissions;
    uint64_t resets; /* taken part in */
    uint64_t resets_ordered;
    uint64_t check_failures;
    uint64_t links_lost;
    uint64_t entries_sent;   /* rows and cards */
    uint64_t edges_examined; /* by Gamma_star */
    uint64_t edges_pruned;   /* by bounds, without it */
    uint64_t pulls_served;   /* times that a neighbour fetched what the tree had not brought it */
    uint64_t messages_undelivered;
};

#endif
