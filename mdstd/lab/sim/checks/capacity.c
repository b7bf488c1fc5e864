#include "lab/sim/checks/capacity.h"

#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/network/internals.h"

/* What a packet acknowledges, noted so that it need not be opened twice. */
enum {
    NOTE_SESSION,
    NOTE_ACK,
};

struct last_frame {
    uint64_t session; /* the sender's id in it; 0 if no frame has been seen */
    uint8_t number;
    bool acknowledged;
    uint16_t parts;
    digest_t *digests; /* of each part that has been seen, or 0 */
};

static digest_t part_digest(const struct segment *segment)
{
    digest_t digest = segment->frame_size;

    for (size_t i = 0; i < segment->frame_size; i++)
        digest = digest * 1000003 + segment->frame[i];
    return digest | 1;
}

static const char *check_frame(const struct last_frame *last, const struct segment *segment,
                               digest_t digest)
{
    const digest_t before = segment->part < last->parts ? last->digests[segment->part] : 0;

    if (segment->number == last->number)
        return segment->parts == last->parts && (before == 0 || before == digest)
                   ? NULL
                   : "changed a frame that it sent again";
    if (segment->number != (uint8_t)(last->number + 1))
        return "skipped a frame number";
    return last->acknowledged ? NULL : "sent a frame before the last one was acknowledged";
}

static void follow_frame(struct capacity *capacity, const struct end *end, uint64_t session,
                         const struct segment *segment)
{
    struct last_frame *last = &capacity->last_frames[end->index];
    const digest_t digest = part_digest(segment);
    const char *fault = last->session == session ? check_frame(last, segment, digest) : NULL;

    if (fault != NULL && capacity->enforced)
        network_fail(capacity->network, "unit capacity: towards %s, %s %s",
                     host_label(end->far->host), host_label(end->host), fault);
    if (last->session != session || last->number != segment->number ||
        last->parts != segment->parts) {
        free(last->digests);
        *last = (struct last_frame){session, segment->number, .parts = segment->parts,
                                    .digests = memory_new(segment->parts, sizeof digest)};
    }
    last->digests[segment->part] = digest;
}

static void read_segment(struct capacity *capacity, struct packet *packet)
{
    const struct end *end = packet->from;
    const struct direction direction = end_direction(end);
    uint8_t plain[MAX_DATAGRAM_SIZE];
    struct segment segment;

    if (segment_open(&segment, &capacity->network->keyring, direction, packet->bytes, packet->size,
                     plain) != RECEIPT_ACCEPTED) {
        /* Only a farewell may belong to an ended session. */
        if (packet->size > MAX_SEGMENT_OVERHEAD && capacity->enforced)
            network_fail(capacity->network, "%s sent a frame outside its session",
                         host_label(end->host));
        return;
    }
    packet->notes[NOTE_SESSION] = direction.receiver;
    packet->notes[NOTE_ACK] = segment.ack;
    if (segment.flags & SEGMENT_FRAME)
        follow_frame(capacity, end, direction.sender, &segment);
}

static void on_sent(void *context, struct packet *packet)
{
    struct capacity *capacity = context;
    const enum wire_kind kind = wire_classify(packet->bytes, packet->size);

    if (kind == WIRE_SEGMENT)
        read_segment(capacity, packet);
    else if (kind != WIRE_GREETING && capacity->enforced)
        network_fail(capacity->network, "%s sent junk", host_label(packet->from->host));
}

static void on_received(void *context, const struct packet *packet, enum receipt receipt)
{
    const struct capacity *capacity = context;
    struct last_frame *last = &capacity->last_frames[packet->from->far->index];

    if (receipt == RECEIPT_ACCEPTED && packet->notes[NOTE_SESSION] == last->session &&
        packet->notes[NOTE_ACK] == last->number)
        last->acknowledged = true;
}

void capacity_watch(struct capacity *capacity, struct network *network)
{
    *capacity = (struct capacity){
        .network = network,
        .enforced = true,
        .last_frames = memory_new(2 * network->cable_count, sizeof(struct last_frame)),
    };
    network_watch(network,
                  (struct watcher){.context = capacity, .sent = on_sent, .received = on_received});
}

void capacity_release(struct capacity *capacity)
{
    for (size_t i = 0; i < 2 * capacity->network->cable_count; i++)
        free(capacity->last_frames[i].digests);
    free(capacity->last_frames);
}
