/*
 * What the public calls stand on. A handle has two connections, since the daemon serves each one's
 * requests in turn: streams and their answers must not wait behind an `ask` or a `gather`.
 */
#ifndef MDST_CLIENT_HANDLE_H
#define MDST_CLIENT_HANDLE_H

#include "client/line.h"

enum lane_kind {
    LANE_CALLS,
    LANE_STREAMS,
    LANE_COUNT,
};

/* Records the text for mdstctl_error(), and returns the status. */
int handle_fail(struct mdstctl *mesh, int status, const char *text);

/* In seconds; negative for the default. */
double handle_timeout(const struct mdstctl *mesh);
bool handle_reconnects(const struct mdstctl *mesh);

/* The daemon's id of a question, or 0 if the connection that got it has ended. */
uint64_t handle_question(const struct mdstctl *mesh, uint64_t id);

/* Takes over the request. Unless the handle is MDSTCTL_NONBLOCK, it waits for the result. */
int handle_call(struct mdstctl *mesh, enum lane_kind lane, json_t *request, const void *data,
                size_t size, const struct mdstctl_event **result);

#endif
