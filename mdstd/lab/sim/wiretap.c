#include "lab/sim/wiretap.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/sim/inside.h"

struct last_frame {
    uint64_t session; /* the sender's id in it; 0 if no frame has been seen */
    uint8_t number;
    bool acknowledged;
    size_t size;
    uint8_t bytes[MAX_FRAME_SIZE];
};

static const char *check_frame(const struct last_frame *last, const struct segment *segment)
{
    if (segment->number == last->number)
        return segment->frame_size == last->size &&
                       memcmp(segment->frame, last->bytes, last->size) == 0
                   ? NULL
                   : "changed a frame that it sent again";
    if (segment->number != (uint8_t)(last->number + 1))
        return "skipped a frame number";
    return last->acknowledged ? NULL : "sent a frame before the last one was acknowledged";
}

static void follow_frame(struct wiretap *wiretap, const struct end *end, uint64_t session,
                         const struct segment *segment)
{
    struct last_frame *last = &wiretap->last_frames[end->index];
    const char *fault = last->session == session ? check_frame(last, segment) : NULL;

    if (fault != NULL && wiretap->enforced)
        network_fail(wiretap->network, "unit capacity: towards %s, %s %s",
                     host_label(end->far->host), host_label(end->host), fault);
    if (last->session != session || last->number != segment->number)
        last->acknowledged = false;
    last->session = session;
    last->number = segment->number;
    last->size = segment->frame_size;
    memcpy(last->bytes, segment->frame, segment->frame_size);
}

static void tap_segment(struct wiretap *wiretap, struct packet *packet)
{
    const struct end *end = packet->from;
    const struct direction direction = end_direction(end);
    uint8_t plain[MAX_DATAGRAM_SIZE];
    struct segment segment;

    if (segment_open(&segment, &wiretap->network->keyring, direction, packet->bytes, packet->size,
                     plain) != RECEIPT_ACCEPTED) {
        /* Only a farewell may belong to an ended session. */
        if (packet->size > MAX_SEGMENT_OVERHEAD && wiretap->enforced)
            network_fail(wiretap->network, "%s sent a frame outside its session",
                         host_label(end->host));
        return;
    }
    packet->acknowledged_session = direction.receiver;
    packet->acknowledged_number = segment.ack;
    if (segment.flags & SEGMENT_FRAME)
        follow_frame(wiretap, end, direction.sender, &segment);
}

static void on_sent(void *context, struct packet *packet)
{
    struct wiretap *wiretap = context;
    const enum wire_kind kind = wire_classify(packet->bytes, packet->size);

    if (kind == WIRE_SEGMENT)
        tap_segment(wiretap, packet);
    else if (kind != WIRE_GREETING && wiretap->enforced)
        network_fail(wiretap->network, "%s sent junk", host_label(packet->from->host));
}

static void on_received(void *context, const struct packet *packet, enum receipt receipt)
{
    const struct wiretap *wiretap = context;
    struct last_frame *last = &wiretap->last_frames[packet->from->far->index];

    if (receipt == RECEIPT_ACCEPTED && packet->acknowledged_session == last->session &&
        packet->acknowledged_number == last->number)
        last->acknowledged = true;
}

void wiretap_watch(struct wiretap *wiretap, struct network *network)
{
    *wiretap = (struct wiretap){
        .network = network,
        .enforced = true,
        .last_frames = memory_new(2 * network->cable_count, sizeof(struct last_frame)),
    };
    network_watch(network,
                  (struct watcher){.context = wiretap, .sent = on_sent, .received = on_received});
}

void wiretap_release(struct wiretap *wiretap)
{
    free(wiretap->last_frames);
}
