#include "node/corrupt/link_fields.h"

/* clang-format off */
#define KEY_PAIR(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    ARRAY(private_half, BITS) ARRAY(public_half, BITS)
DEFINE_WALK(walk_key_pair, key_pair, KEY_PAIR)

#define SESSION_KEYS(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(agreed, FLAG) ARRAY(own_offer, BITS) ARRAY(sending, BITS) ARRAY(receiving, BITS)
DEFINE_WALK(walk_session_keys, session_keys, SESSION_KEYS)

#define HANDSHAKE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(candidate, BITS) VALUE(drawn_at, TIME) PART(key_pair, key_pair) VALUE(to_answer, BITS) \
    VALUE(answered, BITS) VALUE(answered_at, TIME) VALUE(answers, NUMBER) VALUE(greeted_at, TIME) \
    VALUE(heard_at, TIME) VALUE(first_heard_at, TIME) VALUE(greetings, NUMBER) \
    VALUE(fruitless, NUMBER) VALUE(notice_due, FLAG)
DEFINE_WALK(walk_handshake, handshake, HANDSHAKE)

#define PART_SET(VALUE, ARRAY, PART, OTHER, OTHER_PART) ARRAY(words, BITS)
DEFINE_WALK(walk_part_set, part_set, PART_SET)

#define OUTBOX(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(frame) OTHER(size) PART(delivered, part_set) VALUE(began_at, TIME) \
    VALUE(all_sent_at, TIME) VALUE(paced_at, TIME) VALUE(last_sent_at, TIME) \
    VALUE(advanced_at, TIME) VALUE(next, NUMBER) VALUE(number, NUMBER) VALUE(copies, NUMBER) \
    VALUE(outstanding, FLAG) VALUE(reported, FLAG)
DEFINE_WALK(walk_outbox, outbox, OUTBOX)

#define INBOX(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(frame) OTHER(parts) PART(received, part_set) VALUE(last_part_size, NUMBER) \
    VALUE(first_at, TIME) VALUE(last_at, TIME)
DEFINE_WALK(walk_inbox, inbox, INBOX)

#define PATH(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(round_trip, LENGTH) VALUE(round_trip_spread, LENGTH) VALUE(base_round_trip, LENGTH) \
    VALUE(full_round_trip, LENGTH) \
    VALUE(spacing, LENGTH) VALUE(length, NUMBER) VALUE(hurry, NUMBER) VALUE(cautious, FLAG) \
    VALUE(bundle_evidence, NUMBER)
DEFINE_WALK(walk_path, path, PATH)

#define CHARGE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(size, LENGTH) VALUE(ahead, LENGTH) VALUE(first_at, TIME) VALUE(last_at, TIME) \
    VALUE(leased_at, TIME)
DEFINE_WALK(walk_charge, charge, CHARGE)

#define BUDGET(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(window, LENGTH) VALUE(in_flight, LENGTH) VALUE(drained_to, TIME) VALUE(cut_at, TIME) \
    VALUE(reply, LENGTH) VALUE(has_queue, FLAG)
DEFINE_WALK(walk_budget_members, budget, BUDGET)

#define PROBATION(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(debt, TIME) VALUE(failed_at, TIME) VALUE(served, FLAG) VALUE(checksum, BITS)
DEFINE_WALK(walk_probation, probation, PROBATION)

#define STAMP(VALUE, ARRAY, PART, OTHER, OTHER_PART) VALUE(value, TIME) VALUE(arrived_at, TIME)
DEFINE_WALK(walk_stamp, stamp, STAMP)

static void walk_stamps(struct walk *walk, struct stamp (*stamps)[2])
{
    for (size_t i = 0; i < COUNT_OF(*stamps); i++)
        walk_stamp(walk, &(*stamps)[i]);
}

#define SESSION(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(own_id, BITS) VALUE(peer_id, BITS) PART(keys, session_keys) \
    VALUE(counter, NUMBER) VALUE(peer_counter, NUMBER) \
    VALUE(peer_window, BITS) VALUE(taken, NUMBER) VALUE(ack_is_prompt, FLAG) \
    VALUE(reply_due, FLAG) \
    VALUE(ack_deferred, FLAG) VALUE(refusals, NUMBER) VALUE(probes, NUMBER) \
    VALUE(stamp_count, NUMBER) PART(stamps, stamps) VALUE(heard_at, TIME) VALUE(spoke_at, TIME) \
    VALUE(probed_at, TIME) VALUE(stamped_at, TIME) VALUE(filled_at, TIME) \
    PART(path, path) \
    VALUE(opened_at, TIME) VALUE(on_trial, FLAG) VALUE(peer_probation, NUMBER) \
    VALUE(bitmap_due, FLAG) VALUE(spread_due, FLAG) PART(outbox, outbox) PART(inbox, inbox)
DEFINE_WALK(walk_session, session, SESSION)

#define DELAY_FILTER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    ARRAY(samples, LENGTH) VALUE(count, NUMBER) VALUE(adopted, LENGTH)
DEFINE_WALK(walk_delay_filter, delay_filter, DELAY_FILTER)

#define LINK(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(keyring) OTHER(enabled) OTHER(carrier) VALUE(measuring, FLAG) \
    OTHER(retransmissions) \
    VALUE(phase, NUMBER) VALUE(finding, NUMBER) VALUE(found_at, TIME) VALUE(peer_version, NUMBER) \
    PART(handshake, handshake) PART(session, session) PART(charge, charge) \
    VALUE(congested_at, TIME) PART(delay, delay_filter) \
    PART(record, probation) VALUE(pardons, FLAG) VALUE(farewell_size, NUMBER) ARRAY(farewell, BITS)
DEFINE_WALK(walk_link_members, link, LINK)

#define CONTEXT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(now, TIME) VALUE(hello, TIME) VALUE(dead, TIME) VALUE(slack, TIME) VALUE(beat, BITS) \
    VALUE(routing, NUMBER) VALUE(frame_datagrams, NUMBER) VALUE(probation, FLAG) \
    VALUE(offers_keys, FLAG) VALUE(requires_keys, FLAG) \
    OTHER_PART(entropy) OTHER(budget) OTHER(disown) OTHER(owner)
DEFINE_WALK(walk_context_members, link_context, CONTEXT)
/* clang-format on */

void walk_link_context(struct walk *walk, struct link_context *context)
{
    if (walk_reaches(walk, REACH_LINKS))
        walk_context_members(walk, context);
}

void walk_budget(struct walk *walk, struct budget *budget)
{
    if (walk_reaches(walk, REACH_LINKS))
        walk_budget_members(walk, budget);
}

void walk_link(struct walk *walk, struct link *link)
{
    const struct session *session = &link->session;

    if (!walk_reaches(walk, REACH_LINKS))
        return;
    walk_link_members(walk, link);
    walk_values(walk, "outgoing", session->outbox.frame, 1, session->outbox.size, KIND_NUMBER);
    walk_values(walk, "incoming", session->inbox.frame, 1, session->inbox.parts * PART_SIZE,
                KIND_NUMBER);
}
