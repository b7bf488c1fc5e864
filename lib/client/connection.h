/*
 * One connection to the daemon: requests in order, streams, and reconnecting. It connects when it
 * has a request, and never waits; its owner does, for what connection_wants() says.
 *
 * Every request ends with exactly one line that `is_last`, so failures need no other way out.
 */
#ifndef MDST_CLIENT_CONNECTION_H
#define MDST_CLIENT_CONNECTION_H

#include <poll.h>

#include "base/usec.h"
#include "client/line.h"

#define DEFAULT_PATIENCE (5 * SECOND)

struct connection_options {
    const char *path;   /* it must outlast the connection */
    usec_t patience;    /* for what the daemon can answer at once */
    usec_t retry_until; /* until then, a missing daemon is taken for one that is still starting */
    bool reconnects;    /* streams that were open outlast the daemon */
};

/* NULL without memory. */
struct connection *connection_create(const struct connection_options *options);
void connection_destroy(struct connection *connection);

/* Takes over the request, and adds the bytes as "data" unless they are NULL. False without memory.
 */
bool connection_request(struct connection *connection, json_t *request, const void *data,
                        size_t size, void *tag);

/* Writes, reads and reconnects as far as it can. False if that gives no line. */
bool connection_next(struct connection *connection, struct line *line);

/* Returns when connection_next() is due even if the descriptor, which may be -1, stays quiet. */
usec_t connection_wants(const struct connection *connection, struct pollfd *wanted);

/* Waits for that, until the deadline at most. False if a signal was caught. */
bool connection_wait(const struct connection *connection, usec_t deadline);

/* The requests that have no reply yet. */
size_t connection_unanswered(const struct connection *connection);

#endif
