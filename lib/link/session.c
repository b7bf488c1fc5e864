#include "link/session.h"

#include <stdlib.h>

enum {
    REPLAY_WINDOW = 64,
    REFUSALS_TO_CLOSE = 4, /* an ICMP error, and one more for each of three probes */
    PROBES_PER_SUSPICION = 6,
    HELLOS_PER_FILLER = 128,
};

void session_release(struct session *session)
{
    free(session->outbox.frame);
    free(session->inbox.frame);
    session->outbox = (struct outbox){0};
    session->inbox = (struct inbox){0};
}

void session_start(struct session *session, const struct link_context *context, uint64_t own_id,
                   uint64_t peer_id)
{
    session_release(session);
    *session = (struct session){.own_id = own_id, .peer_id = peer_id, .peer_window = 1};
    session->opened_at = session->heard_at = session->spoke_at = session->probed_at = context->now;
    session->stamped_at = NEVER;
    /* Links that opened together should not send their fillers together. */
    session->filled_at =
        context->now - usec_min(context->now, own_id % (HELLOS_PER_FILLER / 2) * context->hello);
}

bool session_leads(const struct session *session)
{
    return session->own_id > session->peer_id;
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

/*
 * How long a reply may take: RFC 6298's estimate, but long enough for a deferred acknowledgement,
 * and short enough that loss alone does not use up the attempts that fit into `dead`.
 */
static usec_t reply_timeout(const struct session *session, const struct link_context *context)
{
    usec_t usual = session->round_trip;
    usec_t estimate = usual + usec_max(usual, 4 * (usec_t)session->round_trip_spread);
    usec_t longest = usec_max(context->dead / 16, usec_min(usual + usual / 8, context->dead / 4));

    if (usual == 0)
        estimate = context->hello / 8;
    return usec_min(usec_max(estimate, context->hello / 40), longest) + MILLISECOND +
           repeat_grace(context);
}

static usec_t dead_time(const struct link_context *context)
{
    return context->dead + context->grace;
}

static void time_round_trip(struct session *session, usec_t elapsed)
{
    usec_t sample = usec_max(usec_min(elapsed, UINT32_MAX), 1);
    usec_t smoothed = session->round_trip;
    usec_t error = usec_max(sample, smoothed) - usec_min(sample, smoothed);

    if (smoothed == 0) {
        session->round_trip = (uint32_t)sample;
        session->round_trip_spread = (uint32_t)(sample / 2);
    } else {
        session->round_trip = (uint32_t)((7 * smoothed + sample) / 8);
        session->round_trip_spread =
            (uint32_t)((3 * (usec_t)session->round_trip_spread + error) / 4);
    }
}

static void take_ack(struct session *session, const struct link_context *context,
                     const struct segment *segment)
{
    struct outbox *outbox = &session->outbox;
    const usec_t elapsed = context->now - outbox->first_sent_at;
    const bool timed = (segment->flags & SEGMENT_PROMPT_ACK) != 0;
    const bool train = outbox_parts(outbox) > 1;

    if (!outbox->outstanding || outbox->copies == 0)
        return;
    if ((segment->flags & SEGMENT_BITMAP) && (uint8_t)(segment->ack + 1) == outbox->number)
        outbox_take_bitmap(outbox, segment->bitmap, context->now);
    if (segment->ack != outbox->number)
        return;
    if (timed)
        time_round_trip(session, elapsed);
    if (timed && !train)
        session->bare_round_trip = (uint32_t)elapsed;
    /* Routing waits for the frame that is out, so on a narrow path a train must stay short. */
    outbox_finish(outbox, timed && train &&
                              elapsed > 2 * (usec_t)session->bare_round_trip + context->hello / 32);
    session->reply_due |= session->ack_deferred;
}

static void take_frame(struct session *session, const struct segment *segment,
                       struct arrival *arrival)
{
    bool resent = (segment->flags & SEGMENT_RESENT) != 0;
    bool polled = (segment->flags & SEGMENT_POLL) != 0;

    if (segment->number != (uint8_t)(session->taken + 1)) {
        session->reply_due |= segment->parts == 1 || polled;
        return;
    }
    session->bitmap_due |= polled;
    if (!inbox_take_part(&session->inbox, segment, arrival))
        return;
    session->bitmap_due = false;
    session->taken = segment->number;
    /*
     * Frames that cross would go on crossing, each with an acknowledgement of its own. One end
     * waits for its turn instead, and from then on every acknowledgement rides on a frame.
     */
    session->ack_deferred = session->outbox.outstanding && !resent && !session_leads(session);
    session->reply_due |= !session->ack_deferred;
    session->ack_is_prompt = !resent && !session->ack_deferred;
}

static void take_stamps(struct link *link, const struct link_context *context,
                        const struct segment *segment)
{
    struct session *session = &link->session;

    if (segment->flags & SEGMENT_STAMP) {
        uint8_t place = session->stamp_count > 0 ? 1 : 0;

        session->stamps[place] = (struct stamp){segment->stamp, context->now};
        session->stamp_count = place + 1;
        session->reply_due |= place == 1;
    }
    if (segment->flags & SEGMENT_STAMP_ECHO) {
        uint32_t round_trip = (uint32_t)context->now - segment->stamp_echo;

        /* The two clocks' rates differ, which can push a very short trip below zero. */
        if (round_trip > UINT32_MAX - MILLISECOND)
            round_trip = 0;
        if (round_trip < context->dead)
            delay_add_sample(&link->delay, round_trip / 2);
    }
}

void session_receive(struct link *link, const struct link_context *context,
                     const struct segment *segment, struct arrival *arrival)
{
    struct session *session = &link->session;

    session->heard_at = context->now;
    session->refusals = session->probes = 0;
    session->reply_due |= (segment->flags & SEGMENT_PROBE) != 0;
    session->peer_probation = segment->probation;
    session->on_trial |= segment->probation > 0;
    take_ack(session, context, segment);
    take_stamps(link, context, segment);
    if (segment->flags & SEGMENT_FRAME)
        take_frame(session, segment, arrival);
}

static usec_t frame_time(const struct session *session, const struct link_context *context)
{
    const struct outbox *outbox = &session->outbox;

    if (!outbox->outstanding)
        return timer_end(session->filled_at, HELLOS_PER_FILLER * context->hello, context->now);
    if (outbox->copies == 0 || (outbox->due & outbox_all_parts(outbox)) != 0)
        return context->now;

    usec_t timeout = reply_timeout(session, context);
    usec_t backed_off = timeout << usec_min((outbox->copies - 1U) / 2, 8);
    usec_t pause = usec_min(backed_off, usec_max(timeout, context->dead / 16));

    return timer_end(outbox->last_sent_at, pause, context->now);
}

static bool is_suspected(const struct session *session)
{
    return session->refusals > 0 && session->probes < PROBES_PER_SUSPICION;
}

/* A late hello is asked for, again and again, so that loss alone seldom ends a session. */
static usec_t probe_time(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;
    usec_t timeout = reply_timeout(session, context);
    usec_t pause = usec_max(timeout, context->hello / 8);
    usec_t again = timer_end(session->probed_at, pause, context->now);

    if (is_suspected(session))
        return timer_end(session->probed_at, timeout, context->now);
    if (link->measuring && link->delay.adopted == 0)
        return session->stamped_at > context->now ? context->now : again;
    if (session->outbox.outstanding) /* each copy of the frame asks for a reply already */
        return NEVER;
    return usec_max(again,
                    timer_end(session->heard_at,
                              hello_period(context->hello, context->grace) + pause, context->now));
}

/*
 * A node sends all its hellos on a beat of its own. They cost it one wake-up, and a neighbour gets
 * those of different nodes at different times, so its death soon draws an ICMP error from one.
 */
static usec_t hello_time(const struct session *session, const struct link_context *context)
{
    usec_t into_period = (session->spoke_at + context->beat) % context->hello;

    return timer_end(session->spoke_at, hello_period(context->hello, context->grace) - into_period,
                     context->now);
}

bool link_owes_hello(const struct link *link, const struct link_context *context)
{
    return hello_time(&link->session, context) <= context->now;
}

bool link_is_stalled(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;
    const usec_t patience = usec_max(context->dead / 12, 4 * (usec_t)session->round_trip);

    return session->outbox.outstanding &&
           timer_expired(session->outbox.advanced_at, patience, context->now);
}

size_t link_frame_room(const struct link *link, const struct link_context *context)
{
    return usec_min(outbox_length(&link->session.outbox), usec_max(context->frame_datagrams, 1)) *
           PART_SIZE;
}

void link_submit(struct link *link, const struct link_context *context, const uint8_t *frame,
                 size_t size)
{
    outbox_load(&link->session.outbox, frame, size, context->now);
}

static void add_frame(struct link *link, const struct link_context *context,
                      struct segment *segment)
{
    struct outbox *outbox = &link->session.outbox;

    if (!outbox->outstanding) {
        outbox_load(outbox, NULL, 0, context->now);
        link->session.filled_at = context->now;
    }
    link->retransmissions += outbox->copies > 0;
    outbox_next_part(outbox, segment, context->now);
}

static void add_stamps(struct link *link, const struct link_context *context,
                       struct segment *segment)
{
    struct session *session = &link->session;
    bool first = link->delay.adopted == 0 && (segment->flags & SEGMENT_PROBE);

    if (link->measuring &&
        (first || timer_expired(session->stamped_at, context->hello / 2, context->now))) {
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

/* The counter is the nonce, so such a session seals nothing more, even in the middle of a train. */
static bool is_spent(const struct session *session)
{
    return session->counter >= LAST_COUNTER;
}

bool session_next(struct link *link, const struct link_context *context, struct segment *segment)
{
    struct session *session = &link->session;
    bool up = link->phase == PHASE_UP;
    bool frame = up && frame_time(session, context) <= context->now;
    bool probe = up && probe_time(link, context) <= context->now;

    if (is_spent(session))
        return false;
    if (!frame && !probe && !session->reply_due && !session->bitmap_due &&
        !(up && link_owes_hello(link, context)))
        return false;
    *segment = (struct segment){
        .counter = ++session->counter,
        .flags = session->ack_is_prompt ? SEGMENT_PROMPT_ACK : 0,
        .unhurried = !session->reply_due && !session->ack_deferred,
        .ack = session->taken,
        .bitmap = session->inbox.received,
        .probation = link_own_probation(link, context),
    };
    segment->flags |= (session->bitmap_due ? SEGMENT_BITMAP : 0) |
                      (segment->probation > 0 ? SEGMENT_PROBATION : 0);
    if (frame)
        add_frame(link, context, segment);
    if (probe) {
        segment->flags |= SEGMENT_PROBE;
        session->probed_at = context->now;
        if (is_suspected(session))
            session->probes++;
    }
    if (up)
        add_stamps(link, context, segment);
    session->reply_due = session->bitmap_due = session->ack_deferred = session->ack_is_prompt =
        false;
    session->spoke_at = context->now;
    return true;
}

usec_t session_deadline(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;
    usec_t deadline = timer_end(session->heard_at, dead_time(context), context->now);

    if (is_spent(session))
        return context->now;
    if (link->phase != PHASE_UP)
        return deadline;
    if (session->outbox.outstanding)
        deadline = usec_min(
            deadline, timer_end(session->outbox.advanced_at, dead_time(context), context->now));
    if (link_own_probation(link, context) > 0)
        deadline = usec_min(deadline, link_probation_end(link, context));
    deadline = usec_min(deadline, hello_time(session, context));
    return usec_min(deadline, usec_min(frame_time(session, context), probe_time(link, context)));
}

enum link_state session_health(const struct session *session, const struct link_context *context)
{
    const struct outbox *outbox = &session->outbox;

    if (timer_expired(session->heard_at, dead_time(context), context->now))
        return LINK_SILENT;
    if (session->refusals >= REFUSALS_TO_CLOSE &&
        timer_expired(session->probed_at, reply_timeout(session, context), context->now))
        return LINK_REFUSED;
    if (outbox->outstanding && timer_expired(outbox->advanced_at, dead_time(context), context->now))
        return outbox->size == 0 || outbox->size > PART_SIZE / 4 ? LINK_DROPS_LARGE : LINK_ONE_WAY;
    return is_spent(session) ? LINK_CONNECTING : LINK_UP;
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
    timer_excuse(&link->session.outbox.first_sent_at, stall, context->now);
}
