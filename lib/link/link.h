/*
 * One link: a sealed, reliable channel to one neighbour, which is the link of unit capacity in the
 * paper's model. This layer touches only its own struct link and the budget, and never reads a
 * frame.
 *
 * Greetings open a session (handshake.c) and agree on its keys (keys.c). Within it, frames cross
 * one at a time each way (transfer.c) and the ends watch each other (session.c). Whatever makes no
 * progress ends the session, and the next one starts from nothing, so the link recovers from any
 * state. link.c moves between the two. How much is sent is decided by path.c for one link and by
 * budget.c for all of a node's, and how long anything waits by timing.c.
 */
#ifndef MDST_LINK_LINK_H
#define MDST_LINK_LINK_H

#include "link/session.h"

void link_init(struct link *link, const struct keyring *keyring);
void link_release(struct link *link);

enum link_state link_state(const struct link *link);

/* Tells the sessions of one link apart; 0 while the link is not up. */
static inline uint64_t link_session(const struct link *link)
{
    return link->phase == PHASE_UP ? link->session.own_id | 1 : 0;
}

/* The same, but 0 on probation too: messages may cross such a link, and routes may not. */
static inline uint64_t link_trusted_session(const struct link *link)
{
    return link->session.on_trial ? 0 : link_session(link);
}

/* The seconds for which the link must work before it is used; 0 unless it is on probation. */
unsigned link_probation(const struct link *link, const struct link_context *context);

/* `arrived_at` is when the datagram reached the host. */
enum receipt link_receive(struct link *link, const struct link_context *context,
                          const uint8_t *bytes, size_t size, usec_t arrived_at,
                          struct whole_frame *whole);

/*
 * Ends a session that has timed out, and counts the link's charge against the budget. Call it after
 * the input and before the output of a turn.
 */
void link_expire(struct link *link, const struct link_context *context);

/* Whether the link is up and has no frame outstanding. */
static inline bool link_is_free(const struct link *link)
{
    return link->phase == PHASE_UP && !link->session.outbox.outstanding;
}

static inline bool link_takes_frame(const struct link *link, const struct link_context *context)
{
    return link_is_free(link) && link_has_budget(link, context);
}

/* Writes the next datagram that is due and returns its size, or 0. */
size_t link_next_datagram(struct link *link, const struct link_context *context, uint8_t *bytes);

/* It leaves out what waits for the budget, which an answer frees or else the end of a lease. */
usec_t link_deadline(const struct link *link, const struct link_context *context);
usec_t link_lease_end(const struct link *link, const struct link_context *context);

/* Ends the session, if there is one, and tells the other end why. */
void link_close(struct link *link, const struct link_context *context, enum farewell why);

/* Writes the last segment of the ended session, if it is still unsent. Returns its size, or 0. */
size_t link_take_farewell(struct link *link, uint8_t *bytes);

/* Allowing a link, even one that is allowed already, ends its probation at both ends. */
void link_enable(struct link *link, const struct link_context *context, bool enabled);
void link_set_carrier(struct link *link, const struct link_context *context, bool carrier);
void link_send_failed(struct link *link, const struct link_context *context);

/* Whether the candidate is this link's, so that a greeting has come back to its sender. */
bool link_disown(struct link *link, const struct link_context *context, uint64_t candidate);

#endif
