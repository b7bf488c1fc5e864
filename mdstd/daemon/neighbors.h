/* The configured neighbours, each with its port of the node. */
#ifndef MDST_DAEMON_NEIGHBORS_H
#define MDST_DAEMON_NEIGHBORS_H

#include "daemon/chronicle.h"
#include "daemon/daemon.h"
#include "daemon/interfaces.h"
#include "daemon/locator.h"

struct neighbor {
    struct daemon *daemon;
    const struct neighbor_config *config;
    port_t port;
    enum link_state state; /* as the node last reported it */
    bool is_taken_down;
    enum carrier carrier;
    int send_error; /* of the last datagram, or 0 */
    struct locator locator;
    struct link_log log;
};

/* Follows a new daemon->config while the old one still exists. An address keeps its link. */
void neighbors_follow_config(struct daemon *daemon);

/* Each is sent a goodbye. */
void neighbors_remove_all(struct daemon *daemon);

size_t neighbors_up(const struct daemon *daemon);
struct neighbor *neighbor_named(const struct daemon *daemon, const char *name);

/* The section name behind a port; NULL for NO_PORT. */
const char *neighbor_name_at(const struct daemon *daemon, port_t port);

void neighbor_take_down(struct neighbor *neighbor, bool down);

/* Runs within a step of the node. */
void neighbor_note_state(struct neighbor *neighbor, enum link_state state);

/* After `corrupt` and the turn that follows, which can change states without a word. */
void neighbors_reread_states(struct daemon *daemon);

#endif
