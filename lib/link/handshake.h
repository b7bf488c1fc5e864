/*
 * Opening a session. A down end sends hellos with a random candidate, and a hello is answered
 * without disturbing anything. Only the echo of an end's own unused candidate opens a session
 * there, so a replay cannot. Greetings that open nothing still show why the link is down.
 */
#ifndef MDST_LINK_HANDSHAKE_H
#define MDST_LINK_HANDSHAKE_H

#include "link/state.h"

enum receipt handshake_receive(struct link *link, const struct link_context *context,
                               const struct greeting *greeting);
/* The other end has opened the session too. */
void handshake_complete(struct link *link, const struct link_context *context);
bool handshake_next(struct link *link, const struct link_context *context,
                    struct greeting *greeting);
usec_t handshake_deadline(const struct link *link, const struct link_context *context);

#endif
