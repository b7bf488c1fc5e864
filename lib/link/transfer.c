#include "link/transfer.h"

#include <string.h>

static bool is_full(const struct outbox *outbox)
{
    return outbox->size == 0 || outbox->size > PART_SIZE / 2;
}

/*
 * Repeats that come sooner than a full datagram can cross fill a short queue, and then no first
 * copy is ever timed. So, after Karn, the longer pause stays until one is.
 */
static void time_reply(struct session *session, const struct link_context *context, bool is_prompt)
{
    const struct outbox *outbox = &session->outbox;
    struct path *path = &session->path;
    const usec_t elapsed = usec_min(context->now - outbox->all_sent_at, UINT32_MAX);

    if (is_prompt)
        path_time_reply(path, elapsed, outbox_parts(outbox) == 1);
    if (is_prompt && is_full(outbox))
        path->full_round_trip = (uint32_t)elapsed;
    else if (is_full(outbox) && outbox->copies > 2)
        path->full_round_trip =
            (uint32_t)usec_min(elapsed, timing_repeat(context, path, true, 3, 0));
}

static usec_t spacing_of(const struct link *link, const struct link_context *context)
{
    return timing_part(context, &link->session.path, outbox_parts(&link->session.outbox));
}

/* Where a step of the pace holds several parts, a sweep begins with a bundle, which tests those. */
static bool begins_with_bundle(const struct link *link, const struct link_context *context)
{
    return path_takes_bundles(&link->session.path) &&
           SHORTEST_BUNDLE * spacing_of(link, context) <= timing_pacing_step();
}

static void judge_first_sweep(struct link *link, const struct link_context *context,
                              const struct segment *segment, const struct part_set *received,
                              bool may_be_repeat)
{
    const struct outbox *outbox = &link->session.outbox;
    struct path *path = &link->session.path;
    struct passage passage = outbox_passage(outbox, received, may_be_repeat);
    const usec_t took = context->now - usec_min(context->now, outbox->began_at);

    if (outbox->reported || !is_full(outbox))
        return;
    if (context->budget->has_queue)
        passage.waited =
            context->budget->reply - usec_min(context->budget->reply, path->base_round_trip);
    if (segment->flags & SEGMENT_SPREAD)
        passage.arriving = segment->spread;
    else if (!link->session.keys.agreed && (segment->flags & SEGMENT_PROMPT_ACK))
        passage.arriving = took - usec_min(took, path->base_round_trip);
    /* If a bundle was lost, a pace would hide that from the next sweeps, and would stay for good.
     */
    if (begins_with_bundle(link, context) && outbox_lost_head(outbox, received))
        passage.waited = passage.arriving = 0;
    if (path_judge(path, &passage, timing_train(context, path), timing_noise(context)))
        link->congested_at = context->now;
}

static void take_bitmap(struct link *link, const struct link_context *context,
                        const struct segment *segment)
{
    struct outbox *outbox = &link->session.outbox;
    const bool is_telling = outbox_lacks(outbox) > SHORTEST_BUNDLE; /* besides the part that asks */
    const bool lost_head = outbox_lost_head(outbox, &segment->bitmap);

    judge_first_sweep(link, context, segment, &segment->bitmap, true);
    if (outbox_take_bitmap(outbox, &segment->bitmap, context->now)) {
        if (is_telling)
            path_note_head(&link->session.path, lost_head);
        link_note_loss(link, context);
        link_settle(link, context, false);
    }
}

static void take_ack(struct link *link, const struct link_context *context,
                     const struct segment *segment)
{
    struct session *session = &link->session;
    struct outbox *outbox = &session->outbox;
    const bool is_prompt = (segment->flags & SEGMENT_PROMPT_ACK) != 0;
    struct part_set all;

    memset(&all, UINT8_MAX, sizeof all);
    if (outbox->copies > 1 && !is_prompt)
        link_note_loss(link, context);
    link_settle(link, context, is_prompt);
    judge_first_sweep(link, context, segment, &all, !is_prompt);
    if (outbox_lacks(outbox) > SHORTEST_BUNDLE)
        path_note_head(&session->path, false);
    time_reply(session, context, is_prompt);
    outbox_finish(outbox);
    session->reply_due |= session->ack_deferred;
}

static void take_part(struct session *session, const struct segment *segment, usec_t arrived_at,
                      struct whole_frame *whole)
{
    const bool resent = (segment->flags & SEGMENT_RESENT) != 0;
    const bool polled = (segment->flags & SEGMENT_POLL) != 0;

    if (segment->number != (uint8_t)(session->taken + 1)) {
        session->reply_due |= segment->parts == 1 || polled;
        return;
    }
    session->bitmap_due |= polled;
    session->spread_due |= polled;
    if (!inbox_take_part(&session->inbox, segment, arrived_at, whole))
        return;
    session->bitmap_due = false;
    session->spread_due = true;
    session->taken = segment->number;
    /*
     * Frames that cross would go on crossing, each with an acknowledgement of its own. One end
     * waits for its turn instead, and from then on every acknowledgement rides on a frame. But only
     * for a datagram that is out already: a train may take long. Nor does it keep a train's sender
     * waiting, who would take the delay for a queue.
     */
    session->ack_deferred = session->outbox.outstanding && session->outbox.copies == 1 &&
                            path_spacing(&session->path, outbox_parts(&session->outbox)) == 0 &&
                            !resent && !session_leads(session) && segment->parts == 1;
    session->reply_due |= !session->ack_deferred;
    session->ack_is_prompt = !resent && !session->ack_deferred;
}

void transfer_receive(struct link *link, const struct link_context *context,
                      const struct segment *segment, usec_t arrived_at, struct whole_frame *whole)
{
    const struct outbox *outbox = &link->session.outbox;

    if (outbox->outstanding && (outbox->copies > 0 || outbox->reported)) {
        if (segment->ack == outbox->number)
            take_ack(link, context, segment);
        else if ((segment->flags & SEGMENT_BITMAP) && (uint8_t)(segment->ack + 1) == outbox->number)
            take_bitmap(link, context, segment);
    }
    if (segment->flags & SEGMENT_FRAME)
        take_part(&link->session, segment, arrived_at, whole);
}

static bool is_in_sweep(const struct outbox *outbox)
{
    return outbox->outstanding && outbox->copies == 0 && outbox->next > 0;
}

static usec_t repeat_time(const struct session *session, const struct link_context *context)
{
    return timer_end(session->outbox.last_sent_at,
                     timing_repeat(context, &session->path, is_full(&session->outbox),
                                   session->outbox.copies,
                                   scramble(session->own_id + session->outbox.last_sent_at)),
                     context->now);
}

usec_t transfer_deadline(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;
    const struct outbox *outbox = &session->outbox;

    if (is_in_sweep(outbox))
        return timer_end(outbox->paced_at,
                         usec_max(spacing_of(link, context), timing_pacing_step()), context->now);
    if (!link_has_budget(link, context))
        return NEVER;
    if (!outbox->outstanding)
        return timer_end(session->filled_at, timing_filler(context), context->now);
    return outbox->copies == 0 ? context->now : repeat_time(session, context);
}

bool transfer_is_due(const struct link *link, const struct link_context *context)
{
    const struct outbox *outbox = &link->session.outbox;

    if (is_in_sweep(outbox))
        return timer_expired(outbox->paced_at, spacing_of(link, context), context->now);
    return transfer_deadline(link, context) <= context->now;
}

void transfer_add_part(struct link *link, const struct link_context *context,
                       struct segment *segment)
{
    struct outbox *outbox = &link->session.outbox;
    const usec_t now = context->now;

    if (!outbox->outstanding) {
        outbox_load(outbox, NULL, 0, now);
        link->session.filled_at = now;
    }

    const bool goes_on = is_in_sweep(outbox);
    /* A late turn makes up for two steps at most, or a stall would end in a burst. */
    const usec_t earliest = now - usec_min(now, 2 * timing_pacing_step());
    const usec_t spacing = spacing_of(link, context);
    const usec_t lead = begins_with_bundle(link, context) ? (SHORTEST_BUNDLE - 1) * spacing : 0;

    outbox->paced_at = goes_on ? usec_min(usec_max(outbox->paced_at + spacing, earliest), now)
                               : now - usec_min(now, lead);
    budget_charge(context->budget, &link->charge, goes_on ? 0 : outbox_next_cost(outbox),
                  outbox->copies > 0, now);
    link->retransmissions += outbox->copies > 0 || outbox->reported;
    outbox_next_part(outbox, segment, now);
}

enum link_state transfer_health(const struct link *link, const struct link_context *context)
{
    const struct session *session = &link->session;
    const struct outbox *outbox = &session->outbox;

    if (!outbox->outstanding || outbox->copies < COPIES_TO_GIVE_UP ||
        repeat_time(session, context) > context->now ||
        !timer_expired(outbox->advanced_at, link_silence(link, context), context->now))
        return LINK_UP;
    if (context->budget->cut_at != 0 &&
        !timer_expired(context->budget->cut_at, timing_blame(context), context->now))
        return LINK_CONGESTED;
    return outbox->size == 0 || outbox->size > PART_SIZE / 4 ? LINK_DROPS_LARGE : LINK_ONE_WAY;
}

bool link_is_stalled(const struct link *link, const struct link_context *context)
{
    const struct outbox *outbox = &link->session.outbox;

    return outbox->outstanding && outbox->copies > 0 &&
           timer_expired(outbox->advanced_at, timing_stall(context, &link->session.path),
                         context->now);
}

size_t link_frame_room(const struct link *link, const struct link_context *context)
{
    const struct path *path = &link->session.path;
    const size_t share = budget_room(context->budget, &link->charge);
    const uint64_t allowed =
        usec_min(context->frame_datagrams, link->session.keys.agreed ? MAX_PARTS : SHORT_TRAIN);
    const uint64_t parts =
        usec_min(usec_min(path_room(path, timing_train(context, path)), share), allowed);

    return (size_t)usec_max(parts, 1) * PART_SIZE;
}

void link_submit(struct link *link, const struct link_context *context, const uint8_t *frame,
                 size_t size)
{
    outbox_load(&link->session.outbox, frame, size, context->now);
}
