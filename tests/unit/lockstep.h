/* A few nodes in lockstep: each datagram takes one round, unless its direction is faulty. */
#ifndef MDST_TESTS_UNIT_LOCKSTEP_H
#define MDST_TESTS_UNIT_LOCKSTEP_H

#include "node/state.h"
#include "node/view.h"
#include "unit.h"

enum {
    LOCKSTEP_NODES = 8,
    LOCKSTEP_IN_FLIGHT = 1024,
};

/* The first nodes, by their labels. */
enum {
    A,
    B,
    C,
    D,
};

#define ROUND MILLISECOND
#define HELLO (100 * ROUND)
#define DEAD (300 * ROUND)
#define CHECK (5000 * ROUND)

/* From one node towards another. */
struct way {
    port_t port;
    bool blocked;
    size_t largest; /* datagram that passes */
};

struct flight {
    unsigned from;
    unsigned to;
    struct datagram datagram;
};

struct lockstep;

struct seat {
    struct lockstep *net;
    unsigned index;
    struct node *node;
    bool paused;
    unsigned resets_in_turn;
};

struct lockstep {
    usec_t now;
    struct prng prng;
    unsigned loss_percent;
    struct node_settings settings;
    struct keyring keyring;
    unsigned count;
    struct seat seats[LOCKSTEP_NODES];
    struct way ways[LOCKSTEP_NODES][LOCKSTEP_NODES];
    struct flight flights[LOCKSTEP_IN_FLIGHT];
    size_t flight_count;
    void (*on_event)(struct lockstep *net, unsigned index, const struct node_event *event);
    void (*on_send)(struct lockstep *net, const struct flight *flight);
    void *context;
};

/* The nodes are labelled "a", "b", ... */
struct lockstep *lockstep_create(unsigned count, enum routing_kind routing, unsigned name_bits,
                                 uint64_t seed);
void lockstep_destroy(struct lockstep *net);

/* Names the nodes 1, 2, ... before their first turn, so that `a` will be the first root. */
void lockstep_name_in_order(struct lockstep *net);

/* Makes `a` the root of a settled network's waves again, until the center moves. */
void lockstep_root_at_a(struct lockstep *net);

/* `weight` is in whole units. */
void lockstep_connect(struct lockstep *net, unsigned a, unsigned b, length_t weight);
/* Changes what `a` alone has configured. */
void lockstep_reweigh(struct lockstep *net, unsigned a, unsigned b, length_t weight);
/* Changes what both ends have configured. */
void lockstep_reweigh_both(struct lockstep *net, unsigned a, unsigned b, length_t weight);
/* Takes the carrier from both ends. */
void lockstep_cut(struct lockstep *net, unsigned a, unsigned b);
/* Blocks a way with a frame on it, so that later rows stay unsent. Its weight must exceed 1. */
void lockstep_jam(struct lockstep *net, unsigned from, unsigned to);
void lockstep_relabel(struct lockstep *net, unsigned index, const char *label);
/* Puts `settings` in force at every node. */
void lockstep_reconfigure(struct lockstep *net);
/* A counted broadcast. */
enum send_result lockstep_send(struct lockstep *net, unsigned from, const void *payload,
                               size_t size);
/* Replaces a node by a new process with the same neighbours, and weight 1 to each. */
void lockstep_restart(struct lockstep *net, unsigned index);

void lockstep_run(struct lockstep *net, usec_t span);
/* Runs until every node is stable with that many nodes and that diameter, or fails the test. */
void lockstep_settle(struct lockstep *net, size_t nodes, length_t diameter, usec_t within);

/* Runs until the condition holds, or fails the test. */
#define LOCKSTEP_AWAIT(net, condition, within)                                                     \
    for (const usec_t await_end = (net)->now + (within); !(condition); lockstep_run(net, ROUND))   \
    assert_true((net)->now < await_end)

/* Summed over the nodes. */
uint64_t lockstep_resets(const struct lockstep *net);
uint64_t lockstep_bytes_sent(const struct lockstep *net);

static inline struct node *node_at(const struct lockstep *net, unsigned index)
{
    return net->seats[index].node;
}

static inline struct port *port_at(const struct lockstep *net, unsigned from, unsigned to)
{
    return self_port(&node_at(net, from)->self, net->ways[from][to].port);
}

static inline enum link_state state_at(const struct lockstep *net, unsigned from, unsigned to)
{
    return link_state(&port_at(net, from, to)->link);
}

static inline slot_t slot_at(const struct lockstep *net, unsigned index, unsigned destination)
{
    return table_find(&node_at(net, index)->self.table, node_name(node_at(net, destination)));
}

static inline struct route *route_at(const struct lockstep *net, unsigned index,
                                     unsigned destination)
{
    return &node_at(net, index)->self.table.destinations[slot_at(net, index, destination)].route;
}

static inline struct verdict verdict_at(const struct lockstep *net, unsigned index)
{
    return node_at(net, index)->wave.token.verdict;
}

#endif
