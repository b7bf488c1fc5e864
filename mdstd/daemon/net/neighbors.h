/* The configured neighbours, each with its port of the node. */
#ifndef MDST_DAEMON_NET_NEIGHBORS_H
#define MDST_DAEMON_NET_NEIGHBORS_H

#include "daemon/net/address_book.h"
#include "daemon/net/interfaces.h"
#include "daemon/net/udp.h"
#include "node/view.h"

struct neighbor {
    const struct neighbor_config *config;
    uint64_t serial; /* unlike its port, never given to another */
    port_t port;
    enum link_state state; /* as the node last reported it */
    char *label;           /* of the far node in the last tree that had the link up, or NULL */
    bool is_taken_down;
    bool told_of_bundles;       /* the log has said that its path loses them */
    struct interface interface; /* the configured one */
    int send_error;             /* of the last datagram, or 0 */
    usec_t met_full_buffer;     /* when one last did, or 0 */
    struct contact contact;
};

struct neighbors {
    struct node *node;
    struct address_book *book;
    struct udp *udp;        /* for goodbyes */
    struct neighbor **list; /* in the configuration's order */
    size_t count;
    uint64_t last_serial;
    bool have_changed; /* a link or its local address, since the node's own address was chosen */
    struct neighbor *by_port[MAX_NEIGHBORS];
};

/* Follows a new configuration while the old one still exists. An address keeps its link. */
void neighbors_configure(struct neighbors *neighbors, const struct config *config);

/* Each is sent a goodbye. */
void neighbors_remove_all(struct neighbors *neighbors);

size_t neighbors_up(const struct neighbors *neighbors);

/* The section name behind a port; NULL for NO_PORT. */
const char *neighbors_name_at(const struct neighbors *neighbors, port_t port);

/* Takes a link down or allows it again. False if no neighbour has that name. */
bool neighbors_order_link(struct neighbors *neighbors, const char *name, bool up);

/* Takes a NODE_EVENT_LINK, within a step of the node. NULL if its neighbour is being removed. */
const struct neighbor *neighbors_note_state(struct neighbors *neighbors,
                                            const struct node_event *event);

/* Reads the far nodes' labels from the node's result, which is stable. */
void neighbors_note_labels(struct neighbors *neighbors);

/* After `corrupt` and the turn that follows, which can change states without a word. */
void neighbors_reread_states(struct neighbors *neighbors);

/* Follows a change of one interface, or with NULL of any. */
void neighbors_note_interface(struct neighbors *neighbors, const struct interface *news);

/* Fills in `to` and `from`. False if there is no way to the neighbour now. */
bool neighbor_address_departure(struct neighbor *neighbor, const struct udp *udp,
                                struct departure *departure, usec_t now);

#endif
