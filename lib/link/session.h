/* An open session: replay protection, liveness and delay samples, around transfer.h's frames. */
#ifndef MDST_LINK_SESSION_H
#define MDST_LINK_SESSION_H

#include "link/transfer.h"

/* The keys are the caller's to set. */
void session_start(struct session *session, const struct link_context *context, uint64_t own_id,
                   uint64_t peer_id);
/* Frees the frames on their way, and wipes the keys. */
void session_release(struct session *session);
/* The counter is the nonce, so such a session seals nothing more, even in the middle of a train. */
static inline bool session_is_spent(const struct session *session)
{
    return session->counter >= LAST_COUNTER;
}

/* Notes the counter, unless it is a replay. */
bool session_is_fresh(struct session *session, uint32_t counter);
void session_receive(struct link *link, const struct link_context *context,
                     const struct segment *segment, usec_t arrived_at, struct whole_frame *whole);
bool session_next(struct link *link, const struct link_context *context, struct segment *segment);
usec_t session_deadline(const struct link *link, const struct link_context *context);
/* LINK_UP, or why the session must end now. */
enum link_state session_health(const struct link *link, const struct link_context *context);

/* Whether a datagram must go out now anyway, so that a frame would travel for free. */
bool link_owes_hello(const struct link *link, const struct link_context *context);

void link_suspect(struct link *link, const struct link_context *context);

/* This process stood still for that long: neither the neighbour nor the path is to blame for it. */
void link_excuse(struct link *link, const struct link_context *context, usec_t stall);

#endif
