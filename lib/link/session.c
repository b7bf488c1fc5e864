#include "link/session.h"

#include <sodium.h>
#include <stdlib.h>

enum {
    REPLAY_WINDOW = 64,
    REFUSALS_TO_CLOSE = 4, /* an ICMP error, and one more for each of three probes */
    PROBES_PER_SUSPICION = 6,
};

void session_release(struct session *session)
{
    free(session->outbox.frame);
    free(session->inbox.frame);
    session->outbox = (struct outbox){0};
    session->inbox = (struct inbox){0};
    sodium_memzero(&session->keys, sizeof session->keys);
}

void session_start(struct session *session, const struct link_context *context, uint64_t own_id,
                   uint64_t peer_id)
{
    /* Links that opened together should not send their fillers together. */
    const usec_t head_start = own_id % (timing_filler(context) / 2 + 1);

    session_release(session);
    *session = (struct session){.own_id = own_id, .peer_id = peer_id, .peer_window = 1};
    session->opened_at = session->heard_at = session->spoke_at = session->probed_at = context->now;
    session->stamped_at = NEVER;
    session->filled_at = context->now - usec_min(context->now, head_start);
}

bool session_is_fresh(struct session *session, uint32_t counter)
{
    if (counter > session->peer_counter) {
        uint32_t advance = counter - session->peer_counter;

        session->peer_window = advance < REPLAY_WINDOW ? session->peer_window << advance | 1 : 1;
        session->peer_counter = counter;
        return true;
    }

    uint32_t age = session->peer_counter - counter;

    if (age >= REPLAY_WINDOW || (session->peer_window >> age & 1))
        return false;
    session->peer_window |= UINT64_C(1) << age;
    return true;
}

/* A weight is the path's delay, and not that of this node's own queue. */
static bool is_loaded(const struct link_context *context)
{
    return context->budget->in_flight > PART_SIZE / 2;
}

static void take_stamps(struct link *link, const struct link_context *context,
                        const struct segment *segment, usec_t arrived_at)
{
    struct session *session = &link->session;

    if ((segment->flags & SEGMENT_STAMP) &&
        (!is_loaded(context) || (segment->flags & SEGMENT_PROBE))) {
        uint8_t place = session->stamp_count > 0 ? 1 : 0;

        session->stamps[place] = (struct stamp){segment->stamp, arrived_at};
        session->stamp_count = place + 1;
        session->reply_due |= place == 1;
    }
    if (segment->flags & SEGMENT_STAMP_ECHO) {
        uint32_t round_trip = (uint32_t)arrived_at - segment->stamp_echo;

        /* The two clocks' rates differ, which can push a very short trip below zero. */
        if (round_trip > UINT32_MAX - MILLISECOND)
            round_trip = 0;
        if (link->measuring && round_trip < context->dead)
            delay_add_sample(&link->delay, round_trip / 2);
    }
}

void session_receive(struct link *link, const struct link_context *context,
                     const struct segment *segment, usec_t arrived_at, struct whole_frame *whole)
{
    struct session *session = &link->session;

    session->heard_at = context->now;
    session->refusals = session->probes = 0;
    session->reply_due |= (segment->flags & SEGMENT_PROBE) != 0;
    if (segment->flags & SEGMENT_PROBE)
        budget_note_unheard(context->budget, context->now);
    session->peer_probation = segment->probation;
    session->on_trial |= segment->probation > 0;
    transfer_receive(link, context, segment, arrived_at, whole);
    take_stamps(link, context, segment, arrived_at);
}

static bool is_suspected(const struct session *session)
{
    return session->refusals > 0 && session->probes < PROBES_PER_SUSPICION;
}

/* A late hello is asked for, again and again, so that loss alone seldom ends a session. */
static usec_t probe_time(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;
    const usec_t pause = timing_probe(context, &session->path);
    const usec_t again = timer_end(session->probed_at, pause, context->now);

    if (is_suspected(session))
        return timer_end(session->probed_at, timing_probe_reply(context, &session->path),
                         context->now);
    if (link->measuring && link->delay.adopted == 0)
        return session->stamped_at > context->now ? context->now : again;
    return usec_max(again, timer_end(session->heard_at, context->hello + pause, context->now));
}

/*
 * A node sends all its hellos on a beat of its own. They cost it one wake-up, and a neighbour gets
 * those of different nodes at different times, so its death soon draws an ICMP error from one.
 */
static usec_t hello_time(const struct session *session, const struct link_context *context)
{
    usec_t into_period = (session->spoke_at + context->beat) % context->hello;

    return timer_end(session->spoke_at, context->hello - into_period, context->now);
}

bool link_owes_hello(const struct link *link, const struct link_context *context)
{
    return hello_time(&link->session, context) <= context->now;
}

static void add_stamps(struct link *link, const struct link_context *context,
                       struct segment *segment)
{
    struct session *session = &link->session;
    const bool is_first = link->delay.adopted == 0 && (segment->flags & SEGMENT_PROBE);
    const bool is_due = timer_expired(session->stamped_at, timing_stamp(context), context->now);

    if (link->measuring && (is_first || (is_due && !is_loaded(context)))) {
        segment->flags |= SEGMENT_STAMP;
        segment->stamp = (uint32_t)context->now;
        session->stamped_at = context->now;
    }
    if (session->stamp_count > 0) {
        const struct stamp *oldest = &session->stamps[0];

        segment->flags |= SEGMENT_STAMP_ECHO;
        segment->stamp_echo = oldest->value + (uint32_t)(context->now - oldest->arrived_at);
        session->stamps[0] = session->stamps[1];
        session->stamp_count = session->stamp_count > 1 ? 1 : 0;
    }
}

static void add_receipt(struct session *session, struct segment *segment)
{
    segment->ack = session->taken;
    segment->flags |= session->ack_is_prompt ? SEGMENT_PROMPT_ACK : 0;
    if (session->bitmap_due) {
        segment->flags |= SEGMENT_BITMAP | (session->inbox.parts > SHORT_TRAIN ? SEGMENT_LONG : 0);
        segment->bitmap = session->inbox.received;
    }
    if (session->spread_due && session->keys.agreed && inbox_spread(&session->inbox) > 0) {
        segment->flags |= SEGMENT_SPREAD;
        segment->spread = inbox_spread(&session->inbox);
    }
    session->reply_due = session->bitmap_due = session->spread_due = false;
    session->ack_deferred = session->ack_is_prompt = false;
}

bool session_next(struct link *link, const struct link_context *context, struct segment *segment)
{
    struct session *session = &link->session;
    const bool up = link->phase == PHASE_UP;
    /* A long bitmap leaves no room for a part. */
    const bool part = up && !session->bitmap_due && transfer_is_due(link, context);
    const bool probe = up && probe_time(link, context) <= context->now;

    if (session_is_spent(session) ||
        (!part && !probe && !session->reply_due && !session->bitmap_due &&
         !(up && link_owes_hello(link, context))))
        return false;
    *segment = (struct segment){
        .counter = ++session->counter,
        .unhurried = !session->reply_due && !session->ack_deferred,
        .probation = link_own_probation(link, context),
    };
    segment->flags = segment->probation > 0 ? SEGMENT_PROBATION : 0;
    add_receipt(session, segment);
    if (part)
        transfer_add_part(link, context, segment);
    if (segment->parts > SHORT_TRAIN)
        segment->flags |= SEGMENT_LONG;
    if (probe) {
        segment->flags |= SEGMENT_PROBE;
        session->probed_at = context->now;
        if (is_suspected(session))
            session->probes++;
    }
    if (up)
        add_stamps(link, context, segment);
    session->spoke_at = context->now;
    return true;
}

/* An opening end outlasts its last confirmation, on which the other end may yet come up. */
static usec_t silence_end(const struct link *link, const struct link_context *context)
{
    const usec_t silence = link_silence(link, context);
    const usec_t end = timer_end(link->session.heard_at, silence, context->now);

    if (link->phase == PHASE_UP)
        return end;
    return usec_max(end, timer_end(link->handshake.greeted_at, silence, context->now));
}

usec_t session_deadline(const struct link *link, const struct link_context *context)
{
    usec_t deadline = session_is_spent(&link->session) ? context->now : silence_end(link, context);

    if (link->phase != PHASE_UP)
        return deadline;
    if (link_own_probation(link, context) > 0)
        deadline = usec_min(deadline, link_probation_end(link, context));
    deadline = usec_min(deadline, hello_time(&link->session, context));
    return usec_min(deadline,
                    usec_min(transfer_deadline(link, context), probe_time(link, context)));
}

enum link_state session_health(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;

    if (silence_end(link, context) <= context->now)
        return LINK_SILENT;
    if (session->refusals >= REFUSALS_TO_CLOSE &&
        timer_expired(session->probed_at, timing_probe_reply(context, &session->path),
                      context->now))
        return LINK_REFUSED;
    if (context->requires_keys && !session->keys.agreed)
        return LINK_NO_SESSION_KEYS;
    /* Equal ids come only of corruption, and would give both directions the same nonces. */
    return session_is_spent(session) || session->own_id == session->peer_id
               ? LINK_CONNECTING
               : transfer_health(link, context);
}

void link_suspect(struct link *link, const struct link_context *context)
{
    struct session *session = &link->session;

    if (link->phase != PHASE_UP) {
        if (link->finding == LINK_SILENT || link->finding == LINK_REFUSED)
            link_note_finding(link, context, LINK_REFUSED);
    } else if (!is_suspected(session)) {
        session->refusals = 1;
        session->probes = 0;
    } else if (session->refusals <= session->probes) {
        session->refusals++;
    }
}

void link_excuse(struct link *link, const struct link_context *context, usec_t stall)
{
    timer_excuse(&link->session.heard_at, stall, context->now);
    timer_excuse(&link->session.outbox.advanced_at, stall, context->now);
    timer_excuse(&link->session.outbox.all_sent_at, stall, context->now);
    timer_excuse(&link->charge.first_at, stall, context->now);
}
