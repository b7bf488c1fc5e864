/* Reading a node from outside, between turns. Nothing here changes it. */
#ifndef MDST_NODE_VIEW_H
#define MDST_NODE_VIEW_H

#include "node/node.h"
#include "protocol/tree/result.h"

/* A limit that keeps this node from becoming stable. */
enum node_trouble {
    TROUBLE_NONE,
    TROUBLE_TOO_MANY_NODES,
    TROUBLE_PATH_TOO_LONG,
};

struct port_view {
    enum link_state state;
    bool in_tree;
    bool has_session_keys;
    bool is_congested;        /* of late, its queue was too long or overflowed */
    bool loses_bundles;       /* and passes single datagrams, which it now gets */
    usec_t round_trip;        /* queues included; 0 if it is unknown */
    name_t peer;              /* NO_NAME unless the link is up */
    unsigned probation;       /* the seconds for which the link must work before it is used */
    unsigned peer_version;    /* with LINK_OTHER_VERSION */
    length_t weight;          /* in use while up; else as configured */
    length_t own_weight;      /* this end's offer: configured, or adopted from the measurement */
    length_t peer_weight;     /* the other end's, or 0 if it has made none */
    length_t measured_weight; /* the filtered one-way delay, or 0 before the first round trip */
};

name_t node_name(const struct node *node);
bool node_is_stable(const struct node *node);
enum node_trouble node_trouble(const struct node *node);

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
