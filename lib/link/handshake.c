#include "link/handshake.h"

#include <sodium.h>
#include <string.h>

#include "link/session.h"

enum {
    PATIENCE = 4,    /* fruitless greetings, over at least `dead`, before a fault is named */
    BEYOND_LOSS = 6, /* fruitless greetings: more than loss alone explains */
};

static uint64_t own_candidate(struct link *link, const struct link_context *context)
{
    while (link->handshake.candidate == 0) {
        link->handshake.candidate = entropy_draw(&context->entropy);
        link->handshake.drawn_at = context->now;
    }
    return link->handshake.candidate;
}

/* An end comes up on a confirmation or a segment, and must know then whether it may send rows. */
static void take_probation(struct link *link, const struct greeting *greeting)
{
    link->session.peer_probation = greeting->probation;
    link->session.on_trial |= greeting->probation > 0;
}

void handshake_complete(struct link *link, const struct link_context *context)
{
    if (link->phase != PHASE_UP)
        link_settle(link, context, false);
    link->phase = PHASE_UP;
}

static enum receipt open_session(struct link *link, const struct link_context *context,
                                 const struct greeting *echo)
{
    struct handshake *handshake = &link->handshake;
    const bool crossed = handshake->answered == echo->candidate;
    struct session_keys keys = {0};

    if (context->offers_keys && echo->offers_keys) {
        key_pair_offer(&handshake->key_pair, &context->entropy);
        if (!keys_agree(&keys, &handshake->key_pair, handshake->candidate, echo->offer,
                        echo->candidate)) {
            /* The other end would repeat it for as long as our hellos show this candidate. */
            handshake->candidate = 0;
            return RECEIPT_MALFORMED;
        }
    }
    if (link->phase == PHASE_UP) /* the other end has restarted, or has given the session up */
        probation_note_failure(&link->record, context->now);
    if (echo->pardons || link->pardons || !context->probation)
        link->record = (struct probation){0};
    session_start(&link->session, context, handshake->candidate, echo->candidate);
    link->session.keys = keys;
    sodium_memzero(&keys, sizeof keys);
    link->session.on_trial = link_own_probation(link, context) > 0;
    take_probation(link, echo);
    handshake->candidate = handshake->to_answer = handshake->answered = 0;
    handshake->greeted_at = context->now;
    if (!crossed)
        budget_cancel(context->budget, &link->charge);
    link->phase = PHASE_OPENING;
    if (echo->kind == GREETING_CONFIRM)
        handshake_complete(link, context);
    /* When both ends have answered, both are opening, and a short segment confirms it. */
    handshake->greetings = crossed ? 1 : 0;
    link->session.reply_due = link->phase == PHASE_UP || (crossed && session_leads(&link->session));
    return RECEIPT_ACCEPTED;
}

static void diagnose(struct link *link, const struct link_context *context,
                     const struct greeting *greeting)
{
    struct handshake *handshake = &link->handshake;

    if (link->finding == LINK_SEND_FAILED)
        return;
    if (handshake->fruitless == 0)
        handshake->first_heard_at = context->now;
    if (handshake->fruitless < BEYOND_LOSS)
        handshake->fruitless++;
    if (node_is_congested(context))
        link_note_finding(link, context, LINK_CONGESTED);
    else if (handshake->fruitless >= PATIENCE &&
             timer_expired(handshake->first_heard_at, timing_finding(context), context->now))
        link_note_finding(link, context, greeting->hears_you ? LINK_DROPS_LARGE : LINK_ONE_WAY);
    else if (link->finding == LINK_ONE_WAY || link->finding == LINK_DROPS_LARGE)
        link_note_finding(link, context, link->finding);
    else
        link_note_finding(link, context, LINK_CONNECTING);
}

/* LINK_UP if nothing in the greeting forbids a session. */
static enum link_state find_obstacle(const struct link_context *context,
                                     const struct greeting *greeting)
{
    if (greeting->kind == GREETING_HELLO && context->disown(context->owner, greeting->candidate))
        return LINK_LOOPED;
    if (greeting->taken_down)
        return LINK_TAKEN_DOWN_THERE;
    if (context->requires_keys && !greeting->offers_keys)
        return LINK_NO_SESSION_KEYS;
    return greeting->routing == context->routing ? LINK_UP : LINK_OTHER_ROUTING;
}

/* The other end repeats a greeting of the present session, so it has missed our reply. */
static enum receipt take_repeat(struct link *link, const struct link_context *context,
                                const struct greeting *greeting)
{
    if (link->phase == PHASE_OPENING && greeting->kind == GREETING_HELLO)
        link->session.heard_at = context->now;
    if (greeting->kind != GREETING_CONFIRM || greeting->echo != link->session.own_id)
        return RECEIPT_GREETING;
    if (link->phase == PHASE_UP && link->session.peer_counter > 0)
        return RECEIPT_STALE;
    take_probation(link, greeting);
    handshake_complete(link, context);
    link->session.heard_at = context->now;
    link->session.reply_due = true;
    return RECEIPT_GREETING;
}

enum receipt handshake_receive(struct link *link, const struct link_context *context,
                               const struct greeting *greeting)
{
    struct handshake *handshake = &link->handshake;
    enum link_state obstacle = find_obstacle(context, greeting);

    if (obstacle != LINK_UP) {
        link_note_finding(link, context, obstacle);
        return RECEIPT_GREETING;
    }
    if (timer_expired(handshake->heard_at, timing_finding(context), context->now))
        handshake->fruitless = 0;
    handshake->heard_at = context->now;
    if (link->phase != PHASE_UP)
        diagnose(link, context, greeting);
    if (!link->enabled || !link->carrier || greeting->kind == GREETING_NOTICE)
        return RECEIPT_GREETING;
    if (link->phase != PHASE_DOWN && greeting->candidate == link->session.peer_id)
        return take_repeat(link, context, greeting);
    if (greeting->kind == GREETING_HELLO) {
        handshake->to_answer = greeting->candidate;
        return RECEIPT_GREETING;
    }
    if (greeting->echo == 0 || greeting->echo != handshake->candidate)
        return RECEIPT_STALE;
    return open_session(link, context, greeting);
}

/* A down link answers every hello, or replayed ones could crowd out the real one. */
static usec_t answer_time(const struct link *link, const struct link_context *context)
{
    const struct handshake *handshake = &link->handshake;

    if (handshake->to_answer == 0 || !link_has_budget(link, context))
        return NEVER;
    if (handshake->to_answer == handshake->answered)
        return timer_end(handshake->answered_at, timing_answer_again(context, handshake->answers),
                         context->now);
    if (handshake->answered == 0 || link->phase != PHASE_UP)
        return context->now;
    return timer_end(handshake->answered_at, timing_answer_another(context), context->now);
}

static usec_t repeat_time(const struct link *link, const struct link_context *context)
{
    const struct handshake *handshake = &link->handshake;
    /*
     * The other end is there, so a greeting was just lost. But if many of its own have come, or the
     * budget is spent, they wait in a queue, which haste would only lengthen.
     */
    const bool is_hastened = link->finding == LINK_CONNECTING &&
                             handshake->fruitless < BEYOND_LOSS &&
                             !budget_is_spent(context->budget);

    if (link->phase == PHASE_UP)
        return NEVER;
    if (handshake->notice_due)
        return context->now;
    if (link->phase == PHASE_OPENING &&
        (!link_has_budget(link, context) ||
         timer_expired(link->session.heard_at, timing_finding(context), context->now)))
        return NEVER;
    if (handshake->greetings == 0)
        return context->now;
    return timer_end(handshake->greeted_at,
                     timing_greeting(context, handshake->greetings, is_hastened), context->now);
}

/* An up link's charge is its frame's. What replayed hellos draw from it has a limit of its own. */
static void charge_echo(struct link *link, const struct link_context *context, bool is_repeat)
{
    if (link->phase != PHASE_UP)
        budget_charge(context->budget, &link->charge, MAX_DATAGRAM_SIZE, is_repeat, context->now);
}

static void write_answer(struct link *link, const struct link_context *context,
                         struct greeting *greeting)
{
    struct handshake *handshake = &link->handshake;
    const bool is_repeat = handshake->answered == handshake->to_answer;

    greeting->kind = GREETING_ANSWER;
    greeting->candidate = own_candidate(link, context);
    greeting->echo = handshake->answered = handshake->to_answer;
    if (context->offers_keys)
        memcpy(greeting->offer, key_pair_offer(&handshake->key_pair, &context->entropy), KEY_SIZE);
    handshake->answers = is_repeat ? (uint8_t)usec_min(handshake->answers + 1U, UINT8_MAX) : 1;
    handshake->answered_at = context->now;
    handshake->to_answer = 0;
    /* Replayed hellos must not pile up a charge or renew its lease: no other link could send. */
    if (is_repeat || link->charge.size == 0)
        charge_echo(link, context, is_repeat);
}

static void write_repeat(struct link *link, const struct link_context *context,
                         struct greeting *greeting)
{
    struct handshake *handshake = &link->handshake;

    handshake->greeted_at = context->now;
    if (handshake->greetings < UINT8_MAX)
        handshake->greetings++;
    if (link->phase == PHASE_OPENING) {
        greeting->kind = GREETING_CONFIRM;
        greeting->candidate = link->session.own_id;
        greeting->echo = link->session.peer_id;
        greeting->probation = link_own_probation(link, context);
        memcpy(greeting->offer, link->session.keys.own_offer, KEY_SIZE);
        charge_echo(link, context, handshake->greetings > 1);
        /* If it is the size that stops these, a small one lets the other end see that. */
        handshake->notice_due = handshake->greetings > 2;
    } else if (link->enabled) {
        greeting->kind = GREETING_HELLO;
        greeting->candidate = own_candidate(link, context);
    }
}

bool handshake_next(struct link *link, const struct link_context *context,
                    struct greeting *greeting)
{
    struct handshake *handshake = &link->handshake;

    if (handshake_deadline(link, context) > context->now)
        return false;
    *greeting = (struct greeting){
        .kind = GREETING_NOTICE,
        .hears_you = handshake->fruitless > 0 &&
                     !timer_expired(handshake->heard_at, timing_finding(context), context->now),
        .taken_down = !link->enabled,
        .pardons = link->pardons || !context->probation,
        .routing = context->routing,
        .offers_keys = context->offers_keys,
    };
    if (answer_time(link, context) <= context->now)
        write_answer(link, context, greeting);
    else if (handshake->notice_due)
        handshake->notice_due = false;
    else
        write_repeat(link, context, greeting);
    return true;
}

usec_t handshake_deadline(const struct link *link, const struct link_context *context)
{
    return usec_min(answer_time(link, context), repeat_time(link, context));
}
