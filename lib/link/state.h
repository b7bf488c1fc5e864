/* The variables of one link, on which link.c, handshake.c, session.c and transfer.c work. */
#ifndef MDST_LINK_STATE_H
#define MDST_LINK_STATE_H

#include "link/delay.h"
#include "link/keys.h"
#include "link/probation.h"
#include "link/timing.h"
#include "link/train.h"

enum link_phase {
    PHASE_DOWN,
    PHASE_OPENING, /* this end has opened a session, and has no proof yet that the other has */
    PHASE_UP,
};

struct handshake {
    uint64_t candidate; /* this end's id in the next session */
    usec_t drawn_at;
    struct key_pair key_pair; /* for that session too */
    uint64_t to_answer;       /* the candidate of a hello that awaits its answer, or 0 */
    uint64_t answered;        /* the last one that was answered */
    usec_t answered_at;
    uint8_t answers; /* to that one */
    usec_t greeted_at;
    usec_t heard_at;       /* of the last authentic greeting */
    usec_t first_heard_at; /* of the first in that row */
    uint8_t greetings;     /* sent in this phase; the pause between them doubles */
    uint8_t fruitless;     /* greetings heard in a row that opened nothing */
    bool notice_due;
};

struct stamp {
    uint32_t value;
    usec_t arrived_at;
};

struct session {
    uint64_t own_id;
    uint64_t peer_id;
    struct session_keys keys;
    uint32_t counter;      /* of the last segment sent */
    uint32_t peer_counter; /* the highest received */
    uint64_t peer_window;  /* bit i: peer_counter - i was received */
    uint8_t taken;         /* the number of the last frame received */
    bool ack_is_prompt;
    bool reply_due;
    bool ack_deferred;
    uint8_t refusals; /* ICMP errors since the neighbour was last heard, one per probe at most */
    uint8_t probes;   /* sent since the first of them */
    uint8_t stamp_count;
    struct stamp stamps[2]; /* to be echoed, oldest first */
    usec_t heard_at;
    usec_t spoke_at;
    usec_t probed_at;
    usec_t stamped_at;
    usec_t filled_at; /* when a full-size datagram last set out */
    struct path path;
    usec_t opened_at;
    bool on_trial;          /* it has been on probation, so the protocol does not use it */
    uint8_t peer_probation; /* the seconds for which the other end will still keep that up */
    bool bitmap_due;
    bool spread_due;
    struct outbox outbox;
    struct inbox inbox;
};

struct link {
    /* Set from outside. */
    struct keyring keyring;
    bool enabled;
    bool carrier;
    bool measuring; /* keep `delay` up to date */
    uint64_t retransmissions;

    /* Variables. */
    enum link_phase phase;
    enum link_state finding; /* why it is down, as far as is known */
    usec_t found_at;
    uint8_t peer_version;
    struct handshake handshake;
    struct session session;
    struct charge charge;
    usec_t congested_at; /* when its queue was last too long or overflowed, or 0 */
    struct delay_filter delay;
    struct probation record;
    bool pardons;          /* until the other end is sure to have heard of it */
    uint8_t farewell_size; /* the ended session's last segment, still to be sent */
    uint8_t farewell[MAX_SEGMENT_OVERHEAD];
};

static inline void link_note_finding(struct link *link, const struct link_context *context,
                                     enum link_state finding)
{
    link->finding = finding;
    link->found_at = context->now;
}

/* When this end's own probation of the present session ends, or has ended. */
static inline usec_t link_probation_end(const struct link *link, const struct link_context *context)
{
    const usec_t term = probation_term(&link->record, link->session.opened_at);

    return timer_end(link->session.opened_at, term, context->now);
}

/* The seconds until then, rounded up. */
static inline uint8_t link_own_probation(const struct link *link,
                                         const struct link_context *context)
{
    const usec_t end = link_probation_end(link, context);

    return (uint8_t)((end - usec_min(end, context->now) + SECOND - 1) / SECOND);
}

/* Of the two ends, exactly one leads. It speaks first when both would. */
static inline bool session_leads(const struct session *session)
{
    return session->own_id > session->peer_id;
}

static inline struct direction session_outward(const struct session *session)
{
    return (struct direction){session->own_id, session->peer_id,
                              session->keys.agreed ? session->keys.sending : NULL};
}

static inline struct direction session_inward(const struct session *session)
{
    return (struct direction){session->peer_id, session->own_id,
                              session->keys.agreed ? session->keys.receiving : NULL};
}

static inline bool link_has_budget(const struct link *link, const struct link_context *context)
{
    return budget_room(context->budget, &link->charge) > 0;
}

static inline bool congestion_holds(usec_t since, const struct link_context *context)
{
    return since != 0 && !timer_expired(since, timing_congestion(context), context->now);
}

static inline bool node_is_congested(const struct link_context *context)
{
    return congestion_holds(context->budget->cut_at, context);
}

static inline bool link_is_congested(const struct link *link, const struct link_context *context)
{
    return congestion_holds(link->congested_at, context);
}

/* What the link had sent is answered; `is_timed` if that is known to be for the first copy. */
static inline void link_settle(struct link *link, const struct link_context *context, bool is_timed)
{
    const struct expectation expected = {timing_prompt(context, &link->session.path),
                                         timing_queue_limit(context, &link->session.path), is_timed,
                                         node_is_congested(context)};

    if (budget_settle(context->budget, &link->charge, expected, context->now))
        link->congested_at = context->now;
}

static inline void link_note_loss(struct link *link, const struct link_context *context)
{
    if (budget_note_loss(context->budget, &link->charge, context->now))
        link->congested_at = context->now;
}

static inline usec_t link_silence(const struct link *link, const struct link_context *context)
{
    return timing_silence(context, &link->session.path, link_is_congested(link, context));
}

#endif
