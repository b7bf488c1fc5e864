/* Carries datagrams between the UDP socket and the node's ports, and tells it of failures. */
#ifndef MDST_DAEMON_TRAFFIC_H
#define MDST_DAEMON_TRAFFIC_H

#include "daemon/daemon.h"

struct traffic *traffic_create(struct daemon *daemon);
void traffic_destroy(struct traffic *traffic);

/*
 * Moves the socket to `listen` unless it is there. After a failure there is no socket; nor is there
 * while the zone of a link-local address is missing, which is no failure.
 */
bool traffic_listen(struct traffic *traffic, const struct config *config, struct failure *failure);
bool traffic_is_listening(const struct traffic *traffic);

/* Hands the node what is waiting. Returns a time by which all that had arrived was read. */
usec_t traffic_receive(struct traffic *traffic);

/* Runs the node and sends all that it has to say. */
void traffic_send(struct traffic *traffic, usec_t now);

/* Frees the neighbour's port and sends its goodbye. */
void traffic_say_goodbye(struct traffic *traffic, struct neighbor *neighbor);

#endif
