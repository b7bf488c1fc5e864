/*
 * All the state of a node. Apart from settings, counters, pointers and allocation sizes, any of it
 * may hold anything: every index is checked where it is used, and check.c repairs the rest.
 *
 * A turn applies the layers in this order, and each reads only those before it:
 *
 *   port.c     sessions, neighbours' names, weights     wave.c       census, center, verdict
 *   reset.c    the network-wide reset, and naming       tree.c       parent, cards, `stable`
 *   routing.c  all shortest paths                       broadcast.c  messages along the tree
 *   pace.c     waiting while a network is launched
 *
 * frame.c then tells each free link what differs from its register.
 */
#ifndef MDST_PROTOCOL_STATE_H
#define MDST_PROTOCOL_STATE_H

#include <sys/queue.h>

#include "graph/gamma_star.h"
#include "link/link.h"
#include "protocol/table.h"

enum edge_state {
    EDGE_UNSEEN,
    EDGE_PRUNED,   /* ruled out by bounds so far */
    EDGE_NO_POINT, /* its ends are better than its inside */
    EDGE_HAS_POINT,
};

/* What the survey knows of one link. */
struct edge_survey {
    length_t peer_separation;
    struct edge_point point;
    enum edge_state state;
};

/* This node's own share of the wave, kept until something changes. */
struct survey {
    uint64_t changes; /* the node's count when it was made */
    length_t separation;
    digest_t balance;
    bool made;
};

/* One broadcast, shared by the ports that have yet to send it. */
struct message {
    TAILQ_ENTRY(message) siblings;
    const struct port *came_by; /* only ever compared: that port may be gone */
    size_t references;          /* belongs to the allocation, like `size` */
    size_t size;
    size_t label_size;
    name_t origin;
    uint64_t serial;  /* among all of the origin's messages */
    uint64_t texts;   /* how many of them, this one included, were not marks */
    digest_t verdict; /* the one tree that it has travelled on so far, or 0 */
    port_t from;      /* whose window it takes up; NO_PORT for this node's own */
    bool is_mark;     /* carries no text, and only shows up what was lost before it */
    char bytes[];     /* the label, a NUL, the text */
};

/* The broadcasts on one link. Costs are counted from the start of the session. */
struct relay {
    struct message *next;     /* the first still to be sent, or NULL; the rest follow in the list */
    struct message *outgoing; /* partly sent, or NULL */
    struct message *incoming; /* partly received, or NULL */
    uint64_t cost_sent;
    uint64_t cost_received;
    uint64_t cost_held; /* of the messages from this link that are still here */
    uint32_t to_send;   /* bytes left of `outgoing` */
    uint32_t to_receive;
};

/* The last message accepted from one origin. */
struct source {
    name_t name;
    uint64_t serial;
    uint64_t texts;
    char *label;
    bool departed;
};

struct broadcast {
    /* Those not yet forwarded, then the others in the order of forwarding: all ports' one queue. */
    TAILQ_HEAD(message_list, message) messages;
    struct source *sources;
    size_t source_count; /* an allocation size */
    uint64_t serial;
    uint64_t texts;
    uint64_t cost_held;
    bool mark_due;
    bool sent_under_old_name;
};

/* What the rules read for every destination comes first, and shares a cache line. */
struct port {
    port_t id;
    bool in_tree;
    bool digest_due;
    enum link_state announced; /* the last state that the driver was told of */
    uint64_t session;          /* that the registers belong to; 0 while the port is not attached */
    name_t peer;               /* as the rules last saw it */
    length_t weight;           /* in use; 0 until both ends have introduced themselves */
    struct slot_set unsent_rows;
    struct slot_set unsent_cards;

    slot_t *slots; /* ours, by the neighbour's numbers; NO_SLOT where it has no row */
    size_t slot_capacity;
    struct tally told_tally;
    struct tally heard_tally;
    struct header told;
    struct header heard;

    length_t configured_weight;
    uint64_t joined_reset; /* the neighbour's hold that this node has taken part in */
    struct edge_survey edge;
    struct relay relay;
    struct link link;
};

struct reset {
    uint64_t hold; /* 0 outside a reset */
    uint64_t last_hold;
    uint64_t depth;
    port_t via;
};

struct routing {
    struct slot_set stale; /* destinations whose rules must run again */
    uint32_t routes;
    uint32_t unsettled;
    uint32_t too_far;
    name_t root; /* the least name that has a route; NO_NAME if that must be looked up */
};

struct wave {
    struct token token;
    uint64_t issued_generation; /* of the last token that this node issued */
    uint64_t issued_nonce;
    struct survey survey;
    struct report report;
    bool reported; /* whether `report` is valid */
};

struct tree {
    digest_t verdict; /* that it was planted on */
    uint64_t changes; /* the node's count at that moment */
    port_t parent;
    struct card *card;
    struct slot_set stale; /* destinations whose card may have to be passed on */
    bool current;          /* see tree_is_current() */
    uint32_t sides_missing;
    digest_t certified; /* the verdict and the count of changes when the node was last stable */
    digest_t sides;     /* this node's own term and the sides heard, summed */
    bool stable;
};

/* The result that outlasts the state which it was made from. */
struct publication {
    struct result result; /* `count` is an allocation size; 0 before the first */
    char *labels;
    size_t labels_size;
    digest_t made_from;
    uint64_t serial;
};

struct pace {
    usec_t started_at;
    usec_t growing_since;
    usec_t grew_at;
    usec_t sent_at; /* when collected rows last went out */
    uint32_t most_routes;
    bool gathering;  /* just started, and does not report until its links are up */
    bool muted;      /* gathering, and some neighbour has not even answered */
    bool collecting; /* rows wait for more */
};

struct turn {
    usec_t deadline;
    uint32_t next_port;
    bool under_way;
    bool rules_due; /* something has happened since the rules last ran */
};

struct node {
    struct node_settings settings;
    struct node_driver driver;
    struct node_counters counters;
    struct link_context context; /* holds the time */
    struct port **ports;         /* NULL where a number is free */
    port_t port_limit;

    name_t name;
    uint8_t name_bits;
    usec_t checked_at;
    usec_t changed_at;
    uint64_t changes; /* counts every change of a link, a route or a heard row */

    struct table table;
    struct reset reset;
    struct routing routing;
    struct wave wave;
    struct tree tree;
    struct publication publication;
    struct broadcast broadcast;
    struct pace pace;
    struct turn turn;
};

static inline struct port *node_port(const struct node *node, port_t id)
{
    return id < node->port_limit ? node->ports[id] : NULL;
}

/* NULL unless the port exists and has a session. */
static inline struct port *node_attached_port(const struct node *node, port_t id)
{
    struct port *port = node_port(node, id);

    return port != NULL && port->session != 0 ? port : NULL;
}

static inline struct port *node_port_from(const struct node *node, unsigned first, bool attached)
{
    for (unsigned id = first; id < node->port_limit; id++) {
        if (node->ports[id] != NULL && (!attached || node->ports[id]->session != 0))
            return node->ports[id];
    }
    return NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is a declarator. */
#define FOR_EACH_PORT(each, node)                                                                  \
    for (struct port *each = node_port_from(node, 0, false); each != NULL;                         \
         each = node_port_from(node, each->id + 1U, false))

#define FOR_EACH_ATTACHED_PORT(each, node)                                                         \
    for (struct port *each = node_port_from(node, 0, true); each != NULL;                          \
         each = node_port_from(node, each->id + 1U, true))
/* NOLINTEND(bugprone-macro-parentheses) */

static inline struct cell *node_cell(const struct node *node, slot_t slot, const struct port *port)
{
    return table_cell(&node->table, slot, port->id);
}

static inline void node_notify(const struct node *node, struct node_event event)
{
    if (node->driver.notify != NULL)
        node->driver.notify(node->driver.context, &event);
}

/* Something that the result depends on has changed: whatever was certified is void here. */
static inline void node_note_change(struct node *node)
{
    node->changes++;
    node->changed_at = node->context.now;
    node->tree.stable = false;
}

/* Counts and announces a state that no correct run reaches. */
static inline void node_note_failure(struct node *node, port_t port, const char *cause)
{
    node->counters.check_failures++;
    node_notify(node,
                (struct node_event){.kind = NODE_EVENT_CHECK_FAILED, .port = port, .cause = cause});
}

#endif
