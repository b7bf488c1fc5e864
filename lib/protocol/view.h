/* Reading a node from outside, between turns. Nothing here changes it. */
#ifndef MDST_PROTOCOL_VIEW_H
#define MDST_PROTOCOL_VIEW_H

#include "link/wire.h" /* for WIRE_VERSION */
#include "protocol/node.h"

/* The point `offset2` / 2 from u along its link to v. At a node, v is NO_NAME and the rest 0. */
struct center {
    length_t separation2; /* which is also the tree's diameter */
    name_t u;
    name_t v;
    length_t offset2;
    length_t weight;
};

/* One node of the network: its place in the tree, and the route to it from here. */
struct member {
    name_t name;
    name_t parent;   /* NO_NAME for the center's u alone */
    length_t weight; /* of the link to the parent */
    length_t depth2; /* from the center */
    length_t distance;
    const char *label; /* a peer's bytes: it may not be UTF-8 */
    port_t via;        /* NO_PORT for this node, or if the port has been removed since */
};

/* What a wave certified. */
struct result {
    struct center center;
    length_t graph_diameter;
    length_t graph_radius;
    port_t parent; /* as a member's `via` */
    size_t count;
    struct member *members; /* by rising name */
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
};

/* A limit that keeps this node from becoming stable. */
enum node_trouble {
    TROUBLE_NONE,
    TROUBLE_TOO_MANY_NODES,
    TROUBLE_PATH_TOO_LONG,
};

struct port_view {
    enum link_state state;
    bool in_tree;
    unsigned peer_version;    /* with LINK_OTHER_VERSION */
    length_t weight;          /* in use while up; else as configured */
    length_t own_weight;      /* this end's offer: configured, or adopted from the measurement */
    length_t peer_weight;     /* the other end's, or 0 if it has made none */
    length_t measured_weight; /* the filtered one-way delay, or 0 before the first round trip */
};

name_t node_name(const struct node *node);
bool node_is_stable(const struct node *node);
enum node_trouble node_trouble(const struct node *node);
/* What is added to `dead` and `check` because the machine is overloaded. */
usec_t node_grace(const struct node *node);

/* The last certified result, or NULL before the first. It lasts until the node next runs. */
const struct result *node_result(const struct node *node);
/* Changes whenever that result is replaced. */
uint64_t node_result_serial(const struct node *node);

const struct node_counters *node_counters(const struct node *node);
struct port_view node_port_view(const struct node *node, port_t id);

/* The present usable next hop, certified or not; NO_PORT if there is none. */
port_t node_next_hop(const struct node *node, name_t destination);

/* The bytes that the node has allocated. */
size_t node_memory_size(const struct node *node);

#endif
