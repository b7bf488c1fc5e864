#include "link/link.h"

#include <sodium.h>
#include <string.h>

#include "link/handshake.h"

void link_init(struct link *link, const struct keyring *keyring)
{
    *link = (struct link){
        .keyring = *keyring,
        .enabled = true,
        .carrier = true,
        .finding = LINK_SILENT,
    };
}

void link_release(struct link *link)
{
    session_release(&link->session);
    sodium_memzero(link, sizeof *link);
}

static bool has_session(const struct link *link)
{
    return link->phase == PHASE_OPENING || link->phase == PHASE_UP;
}

enum link_state link_state(const struct link *link)
{
    if (link->phase == PHASE_UP)
        return link->session.on_trial ? LINK_ON_PROBATION : LINK_UP;
    if (!link->enabled)
        return LINK_TAKEN_DOWN;
    if (!link->carrier)
        return LINK_NO_CARRIER;
    if (link->finding == LINK_UP || link->finding == LINK_ON_PROBATION ||
        (unsigned)link->finding >= LINK_STATE_COUNT)
        return LINK_CONNECTING;
    return link->finding;
}

unsigned link_probation(const struct link *link, const struct link_context *context)
{
    if (link->phase != PHASE_UP)
        return (unsigned)(probation_term(&link->record, context->now) / SECOND);
    if (!link->session.on_trial)
        return 0;
    return (unsigned)usec_max(link_own_probation(link, context),
                              usec_max(link->session.peer_probation, 1));
}

/* Call it before the session ends. What an operator orders is no failure. */
static void note_failure(struct link *link, const struct link_context *context)
{
    if (link->phase == PHASE_UP)
        probation_note_failure(&link->record, context->now);
}

/* Goes down without a word to the other end. */
static void link_drop(struct link *link, const struct link_context *context,
                      enum link_state finding)
{
    bool was_up = link->phase == PHASE_UP;

    link_note_finding(link, context, finding);
    if (!has_session(link))
        return;
    link->phase = PHASE_DOWN;
    session_release(&link->session);
    budget_cancel(context->budget, &link->charge);
    link->handshake = (struct handshake){
        .heard_at = link->handshake.heard_at,
        .first_heard_at = link->handshake.first_heard_at,
        .fruitless = was_up ? 0 : link->handshake.fruitless,
    };
}

static void close_with(struct link *link, const struct link_context *context, enum farewell why,
                       enum link_state finding)
{
    if (link->phase == PHASE_UP) {
        uint8_t bytes[MAX_DATAGRAM_SIZE];
        struct segment last = {
            .counter = FAREWELL_COUNTER,
            .flags = SEGMENT_CLOSE,
            .farewell = (uint8_t)why,
        };

        link->farewell_size =
            (uint8_t)segment_seal(&last, &link->keyring, session_outward(&link->session), bytes);
        memcpy(link->farewell, bytes, link->farewell_size);
    }
    link_drop(link, context, finding);
}

void link_close(struct link *link, const struct link_context *context, enum farewell why)
{
    close_with(link, context, why, LINK_CONNECTING);
}

static enum link_state finding_after(uint8_t farewell)
{
    switch (farewell) {
    case FAREWELL_LEAVING:
    case FAREWELL_REMOVED:
        return LINK_SAID_GOODBYE;
    case FAREWELL_TAKEN_DOWN:
        return LINK_TAKEN_DOWN_THERE;
    case FAREWELL_UNHEARD:
        return LINK_ONE_WAY;
    default:
        return LINK_CONNECTING;
    }
}

static enum receipt receive_segment(struct link *link, const struct link_context *context,
                                    const uint8_t *bytes, size_t size, usec_t arrived_at,
                                    struct whole_frame *whole)
{
    struct session *session = &link->session;
    struct segment segment;

    if (!has_session(link))
        return RECEIPT_STALE;

    enum receipt receipt =
        segment_open(&segment, &link->keyring, session_inward(session), bytes, size, whole->plain);

    if (receipt != RECEIPT_ACCEPTED)
        return receipt;
    if (!session_is_fresh(session, segment.counter))
        return RECEIPT_STALE;
    if (segment.flags & SEGMENT_CLOSE) {
        if (segment.farewell == FAREWELL_LEAVING || segment.farewell == FAREWELL_UNHEARD)
            note_failure(link, context);
        link_drop(link, context, finding_after(segment.farewell));
        return RECEIPT_ACCEPTED;
    }
    /* An end that has not spoken in this session yet owes the other its proof. */
    session->reply_due |= session->counter == 0;
    handshake_complete(link, context);
    link->pardons = false;
    session_receive(link, context, &segment, arrived_at, whole);
    return RECEIPT_ACCEPTED;
}

static enum receipt receive_greeting(struct link *link, const struct link_context *context,
                                     const uint8_t *bytes, size_t size)
{
    struct greeting greeting;
    enum receipt receipt = greeting_open(&greeting, &link->keyring, bytes, size);

    if (receipt == RECEIPT_UNOPENED)
        link_note_finding(link, context, LINK_WRONG_KEY);
    return receipt == RECEIPT_ACCEPTED ? handshake_receive(link, context, &greeting) : receipt;
}

enum receipt link_receive(struct link *link, const struct link_context *context,
                          const uint8_t *bytes, size_t size, usec_t arrived_at,
                          struct whole_frame *whole)
{
    whole->size = 0;
    whole->storage = NULL;
    switch (wire_classify(bytes, size)) {
    case WIRE_GREETING:
        return receive_greeting(link, context, bytes, size);
    case WIRE_SEGMENT:
        return receive_segment(link, context, bytes, size, arrived_at, whole);
    case WIRE_OTHER_VERSION:
        link->peer_version = bytes[1];
        link_note_finding(link, context, LINK_OTHER_VERSION);
        return RECEIPT_MALFORMED;
    default:
        return RECEIPT_MALFORMED;
    }
}

/* The protocol starts from empty registers at both ends at once, so it needs a new session. */
static void follow_probation(struct link *link, const struct link_context *context)
{
    struct session *session = &link->session;

    if (link_own_probation(link, context) > 0) {
        session->on_trial = true;
    } else if (link->phase == PHASE_UP && session->on_trial) {
        probation_note_served(&link->record);
        if (session->peer_probation == 0 || !context->probation)
            link_close(link, context, FAREWELL_RESTART);
    }
}

void link_expire(struct link *link, const struct link_context *context)
{
    if (!context->probation)
        link->record = (struct probation){0};
    if (!link->measuring && (link->delay.count != 0 || link->delay.adopted != 0))
        link->delay = (struct delay_filter){0};
    budget_count(context->budget, &link->charge, timing_lease(context, &link->session.path),
                 context->now);
    if (!has_session(link)) {
        link->phase = PHASE_DOWN;
        /* A finding lasts as long as its evidence keeps coming. After a goodbye none is due. */
        if (link->finding != LINK_SAID_GOODBYE &&
            timer_expired(link->found_at, timing_finding(context), context->now))
            link->finding = LINK_SILENT;
        return;
    }

    enum link_state health = session_health(link, context);

    if (health == LINK_UP && link->enabled && link->carrier) {
        follow_probation(link, context);
        return;
    }
    note_failure(link, context);
    if (link->phase == PHASE_OPENING)
        link_drop(link, context, link->finding);
    else
        close_with(link, context, health == LINK_SILENT ? FAREWELL_UNHEARD : FAREWELL_RESTART,
                   health);
}

size_t link_take_farewell(struct link *link, uint8_t *bytes)
{
    size_t size = link->farewell_size <= sizeof link->farewell ? link->farewell_size : 0;

    memcpy(bytes, link->farewell, size);
    link->farewell_size = 0;
    return size;
}

size_t link_next_datagram(struct link *link, const struct link_context *context, uint8_t *bytes)
{
    struct greeting greeting;
    struct segment segment;
    size_t farewell_size = link_take_farewell(link, bytes);

    if (!link->carrier)
        return 0;
    if (farewell_size > 0)
        return farewell_size;
    if (handshake_next(link, context, &greeting))
        return greeting_seal(&greeting, &link->keyring, &context->entropy, bytes);
    if (has_session(link) && session_next(link, context, &segment))
        return segment_seal(&segment, &link->keyring, session_outward(&link->session), bytes);
    return 0;
}

usec_t link_deadline(const struct link *link, const struct link_context *context)
{
    if (!link->carrier)
        return NEVER;
    return usec_min(handshake_deadline(link, context),
                    has_session(link) ? session_deadline(link, context) : NEVER);
}

usec_t link_lease_end(const struct link *link, const struct link_context *context)
{
    if (link->charge.size == 0)
        return NEVER;
    return timer_end(link->charge.leased_at, timing_lease(context, &link->session.path),
                     context->now);
}

/* Whatever kept the link down has changed: start again, and greet at once. */
static void start_over(struct link *link, const struct link_context *context, enum farewell why)
{
    link_close(link, context, why);
    link->handshake = (struct handshake){0};
}

void link_enable(struct link *link, const struct link_context *context, bool enabled)
{
    if (link->enabled != enabled)
        start_over(link, context, FAREWELL_TAKEN_DOWN);
    else if (link_state(link) == LINK_ON_PROBATION)
        start_over(link, context, FAREWELL_RESTART);
    if (enabled) {
        link->record = (struct probation){0};
        link->pardons = link->phase != PHASE_UP;
    }
    link->enabled = enabled;
}

void link_set_carrier(struct link *link, const struct link_context *context, bool carrier)
{
    if (!carrier)
        note_failure(link, context);
    if (link->carrier != carrier)
        start_over(link, context, FAREWELL_RESTART);
    link->carrier = carrier;
}

void link_send_failed(struct link *link, const struct link_context *context)
{
    note_failure(link, context);
    link_drop(link, context, LINK_SEND_FAILED);
}

bool link_disown(struct link *link, const struct link_context *context, uint64_t candidate)
{
    if (has_session(link) && link->session.own_id == candidate &&
        !timer_expired(link->session.opened_at, timing_finding(context), context->now))
        return true;
    if (candidate == 0 || link->handshake.candidate != candidate)
        return false;
    /* A neighbour may have the same one, after corruption, so it is replaced. */
    if (timer_expired(link->handshake.drawn_at, timing_reflection(context), context->now))
        link->handshake.candidate = 0;
    return true;
}
