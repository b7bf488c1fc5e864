#include "ctl/transfer/lane.h"

#include <stdlib.h>

#include "base/memory.h"
#include "control/request.h"
#include "ctl/base/client.h"

#define OFFER_PERIOD (250 * MILLISECOND)
#define LONGEST_BURST (100 * MILLISECOND) /* of a limited rate */

enum {
    MAX_UNCONFIRMED = 3 /* requests: enough to keep the daemon busy */
};

struct lane {
    struct freight *freight;
    struct session *session;
    json_t *request;
    uint64_t mark;
    uint64_t turned_at; /* the mark when it last went back */
    uint64_t offset;
    bool is_at_end;
    usec_t offer_due;
};

struct outlook {
    bool has_room; /* for another chunk, at all who are being waited for */
    bool any_in_step;
    uint64_t first_missed; /* the offset from which some need the file again, or UINT64_MAX */
};

struct lane *lane_open(struct freight *freight, const char *topic, const char *to,
                       const struct receipt *since)
{
    struct lane *lane = memory_new(1, sizeof *lane);

    lane->freight = freight;
    lane->session = session_open(freight->base, freight->daemon);
    lane->request = json_pack("{sssssosbss*}", "command", "send", "topic", topic, "timeout",
                              value_of_length(MAX_TIMEOUT), "bulk", true, "to", to);
    if (since != NULL) {
        lane->mark = since->mark;
        lane->offset = usec_min(since->held, freight->source->hashed) / CHUNK_SIZE * CHUNK_SIZE;
    }
    return lane;
}

void lane_close(struct lane *lane)
{
    session_close(lane->session);
    json_decref(lane->request);
    free(lane);
}

void notice_send(struct session *session, json_t *request, const struct notice *notice,
                 line_handler *handler, void *context)
{
    uint8_t bytes[MAX_MESSAGE_SIZE];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};

    notice_write(notice, &out);
    session_request_data(session, request, bytes, out.size, handler, context);
}

/* If one node's messages are refused, since it has gone, its silence will show that. */
static void on_confirmed(void *context, const struct line *line)
{
    const struct lane *lane = context;
    struct freight *freight = lane->freight;

    if (line->kind == LINE_FAILED && *freight->failure.text == '\0' &&
        (line->fields == NULL || json_object_get(lane->request, "to") == NULL))
        failure_set(&freight->failure, "%s", line->error);
    event_active(freight->due, EV_TIMEOUT, 0);
}

static void send_notice(struct lane *lane, struct notice notice)
{
    lane->mark += notice.chunk_size + 1;
    notice.transfer = lane->freight->transfer;
    notice.mark = lane->mark;
    notice.offset = lane->offset;
    notice_send(lane->session, json_incref(lane->request), &notice, on_confirmed, lane);
}

struct notice freight_offer(const struct freight *freight)
{
    const struct source *source = freight->source;
    struct notice offer = {.kind = NOTICE_OFFER,
                           .transfer = freight->transfer,
                           .size = source->size,
                           .mode = source->first->mode,
                           .patience = usec_min(freight->patience, LONGEST_PATIENCE),
                           .digest = source->has_digest ? source->digest : NULL,
                           .is_new = true,
                           .is_bundle = source->is_bundle,
                           .is_signed = freight->secret_key != NULL,
                           .stamp = source->first->stamp};

    memcpy(offer.name, source->name, sizeof offer.name);
    return offer;
}

static bool send_chunk(struct lane *lane)
{
    struct freight *freight = lane->freight;
    const size_t size = (size_t)usec_min(freight->source->size - lane->offset, CHUNK_SIZE);
    const usec_t now = clock_now();
    uint8_t chunk[CHUNK_SIZE];

    if (now < freight->next_chunk_at ||
        !source_read(freight->source, lane->offset, chunk, size, &freight->failure))
        return false;
    if (freight->rate > 0)
        freight->next_chunk_at =
            usec_max(freight->next_chunk_at, now - LONGEST_BURST) + size * SECOND / freight->rate;
    send_notice(lane, (struct notice){.kind = NOTICE_CHUNK, .chunk = chunk, .chunk_size = size});
    lane->offset += size;
    lane->is_at_end = lane->offset == freight->source->size;
    if (lane->is_at_end)
        lane->offer_due = 0; /* it brings the digest */
    return true;
}

static struct outlook look_out(const struct lane *lane)
{
    const struct audience *audience = &lane->freight->audience;
    struct outlook outlook = {.has_room = true, .first_missed = UINT64_MAX};

    for (size_t i = 0; i < audience->choice.count; i++) {
        const struct member *member = &audience->members[i];
        const struct receipt *receipt = &member->receipt;

        if (member->lane != lane || !member_is_awaited(member) || member->silence >= LONGEST_HOLDUP)
            continue;
        outlook.has_room &= lane->mark - usec_min(receipt->mark, lane->mark) < receipt->window;
        if (receipt->standing == STANDING_BEHIND && receipt->mark > lane->turned_at)
            outlook.first_missed = usec_min(outlook.first_missed, receipt->held);
        else
            outlook.any_in_step = true;
    }
    return outlook;
}

/* It goes back only when that keeps nobody waiting. Returns whether it has sent anything. */
static bool send_next(struct lane *lane)
{
    if (clock_now() >= lane->offer_due) {
        send_notice(lane, freight_offer(lane->freight));
        lane->offer_due = clock_now() + OFFER_PERIOD;
        return true;
    }

    struct outlook outlook = look_out(lane);

    if (outlook.first_missed < lane->offset && (lane->is_at_end || !outlook.any_in_step)) {
        lane->offset = outlook.first_missed - outlook.first_missed % CHUNK_SIZE;
        lane->turned_at = lane->mark;
        lane->is_at_end = false;
        outlook.any_in_step = true;
    }
    return !lane->is_at_end && outlook.any_in_step && outlook.has_room && send_chunk(lane);
}

void lane_advance(struct lane *lane)
{
    while (session_unanswered(lane->session) < MAX_UNCONFIRMED && send_next(lane))
        continue;
}

void lane_send_end(struct lane *lane)
{
    send_notice(lane, (struct notice){.kind = NOTICE_END});
}

bool lane_is_idle(const struct lane *lane)
{
    return session_unanswered(lane->session) == 0;
}
