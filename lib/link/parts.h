/* What the link's three parts call in one another. */
#ifndef MDST_LINK_PARTS_H
#define MDST_LINK_PARTS_H

#include "link/link.h"

/* link.c */

void link_note_finding(struct link *link, const struct link_context *context,
                       enum link_state finding);
/* Goes down without a word to the other end. */
void link_drop(struct link *link, const struct link_context *context, enum link_state finding);

/* handshake.c */

enum receipt handshake_receive(struct link *link, const struct link_context *context,
                               const struct greeting *greeting);
bool handshake_next(struct link *link, const struct link_context *context,
                    struct greeting *greeting);
usec_t handshake_deadline(const struct link *link, const struct link_context *context);

/* session.c */

void session_start(struct session *session, const struct link_context *context, uint64_t own_id,
                   uint64_t peer_id);
/* Of the two ends, exactly one leads. It speaks first when both would. */
bool session_leads(const struct session *session);
/* Notes the counter, unless it is a replay. */
bool session_is_fresh(struct session *session, uint32_t counter);
void session_receive(struct link *link, const struct link_context *context,
                     const struct segment *segment, struct arrival *arrival);
bool session_next(struct link *link, const struct link_context *context, struct segment *segment);
usec_t session_deadline(const struct link *link, const struct link_context *context);
/* LINK_UP, or why the session must end now. */
enum link_state session_health(const struct session *session, const struct link_context *context);

/* How much longer a repeat waits on an overloaded machine, where it would only add to the load. */
static inline usec_t repeat_grace(const struct link_context *context)
{
    return context->grace / 32;
}

#endif
