/*
 * The driver of one protocol node in the real world.
 *
 *   turn.c        the loop's one job: read, let the node run, send, sleep
 *   traffic.c     datagrams between the socket (udp.c) and the node's ports
 *   neighbors.c   which ports there are; locator.c knows their addresses, carrier.c their cables
 *   reload.c      from one configuration to the next, and from none to the first
 *   control.c     requests (client.c, reply.c); metrics.c is the same for Prometheus (http.c)
 *   chronicle.c   what is worth a line in the log (log.c)
 */
#ifndef MDST_DAEMON_DAEMON_H
#define MDST_DAEMON_DAEMON_H

#include <event2/event.h>

#include "config/config.h"
#include "daemon/entropy.h"
#include "protocol/view.h"

struct daemon {
    const char *config_path;
    struct config *config;
    struct event_base *base;
    struct node *node;
    struct entropy_pool entropy;
    usec_t started;

    struct neighbor **neighbors; /* in the configuration's order */
    size_t neighbor_count;
    struct neighbor *by_port[MAX_NEIGHBORS];
    struct place *by_address;

    struct turn *turn;
    struct traffic *traffic;
    struct unlisted *unlisted;
    struct resolver *resolver;
    struct interface_watch *interfaces; /* NULL until a configuration names one */
    struct control *control;
    struct http *metrics; /* NULL while they are off */
    struct chronicle *chronicle;

    uint64_t send_errors;
    uint64_t unlisted_packets;
};

/* Takes over the configuration and runs until SIGTERM or SIGINT. Returns the exit status. */
int daemon_run(const char *config_path, struct config *config);

#endif
