#include "delivery/delivery.h"

#include <stdlib.h>

#include "base/memory.h"
#include "delivery/history.h"

/* It needs no deadline, since a node runs at least once in every hello period. */
#define REVIEW_PERIOD (5 * SECOND)

void delivery_start(struct delivery *delivery, struct self *self, const struct tree *tree)
{
    struct streams *streams = &delivery->broadcast.streams;

    delivery->lanes = (struct lanes){.self = self, .tree = tree};
    delivery->unicast.packets.lanes = streams->lanes = &delivery->lanes;
    streams->started_at = streams->forgot_at = self->context.now;
    TAILQ_INIT(&streams->busy);
}

void delivery_free(struct delivery *delivery)
{
    broadcast_free(&delivery->broadcast);
    unicast_free(&delivery->unicast);
    free(delivery->lanes.at);
}

void delivery_add_port(struct delivery *delivery)
{
    const struct streams *streams = &delivery->broadcast.streams;
    const port_t count = delivery->lanes.self->port_limit;

    MEMORY_APPEND(delivery->lanes.at, count);
    MEMORY_APPEND(delivery->unicast.packets.flows, count);
    for (size_t i = 0; i < streams->index.count; i++)
        MEMORY_APPEND(stream_at(streams, i)->tracks, count);
}

void delivery_follow_link(struct delivery *delivery, const struct port *port)
{
    struct lane *lane = &delivery->lanes.at[port->id];

    if (lane->session != link_session(&port->link)) {
        lane->session = link_session(&port->link);
        broadcast_forget_port(&delivery->broadcast, port->id);
    }
    if (port->session == 0)
        packets_forget_port(&delivery->unicast.packets, port->id);
}

enum send_result delivery_submit(struct delivery *delivery, const struct parcel *parcel)
{
    if (parcel->size > MAX_PAYLOAD_SIZE)
        return SEND_TOO_LONG;
    if (!tree_has_result(delivery->lanes.tree))
        return SEND_NO_TREE;
    if (parcel->to != NO_NAME)
        return unicast_submit(&delivery->unicast, parcel) ? SEND_ACCEPTED : SEND_BUSY;
    if (!broadcast_has_room(&delivery->broadcast, parcel->bulk))
        return SEND_BUSY;
    broadcast_append(&delivery->broadcast, parcel->bulk,
                     parcel->counted ? MESSAGE_COUNTED : MESSAGE_UNCOUNTED, parcel->payload,
                     parcel->size);
    return SEND_ACCEPTED;
}

bool delivery_is_handed_on(const struct delivery *delivery)
{
    const struct lanes *lanes = &delivery->lanes;
    const bool has_carried = delivery->broadcast.streams.index.count > 0;
    bool alone = true;

    FOR_EACH_LANE (id, lanes) {
        alone = false;
        if (!lane_is_stalled(lanes, id) &&
            (packets_wait_on(&delivery->unicast.packets, id) ||
             (has_carried && !link_is_free(&lanes->self->ports[id]->link))))
            return false;
    }
    return broadcast_is_handed_on(&delivery->broadcast) &&
           (alone || unicast_is_idle(&delivery->unicast));
}

/* A renamed sender gets a hello period to say so, before its old name's absence is told as a gap.
 */
static void review_if_due(struct delivery *delivery, bool new_tree)
{
    const struct self *self = delivery->lanes.self;

    if (new_tree && !delivery->review_soon) {
        delivery->review_soon = true;
        delivery->reviewed_at = self->context.now;
    }
    if (!timer_expired(delivery->reviewed_at,
                       delivery->review_soon ? self->settings.hello : REVIEW_PERIOD,
                       self->context.now))
        return;
    delivery->reviewed_at = self->context.now;
    delivery->review_soon = false;
    history_review(&delivery->broadcast.streams);
    unicast_review(&delivery->unicast);
}

void delivery_step(struct delivery *delivery)
{
    const uint64_t serial = delivery->lanes.tree->publication.serial;
    const bool new_tree = serial != delivery->result_serial;

    delivery->result_serial = serial;
    if (new_tree)
        lanes_take_tree(&delivery->lanes);
    lanes_step(&delivery->lanes);
    review_if_due(delivery, new_tree);
    broadcast_step(&delivery->broadcast);
    history_trim(&delivery->broadcast.streams);
    unicast_step(&delivery->unicast, new_tree);
}

usec_t delivery_deadline(const struct delivery *delivery)
{
    return usec_min(broadcast_deadline(&delivery->broadcast), unicast_deadline(&delivery->unicast));
}

/* Packets and streams go first in turn, and bulk gets what both leave. */
void delivery_write(struct delivery *delivery, struct frame_out *out)
{
    const bool packets_first = out->port->link.session.outbox.number % 2 == 0;

    streams_write_progress(&delivery->broadcast.streams, out);
    for (size_t bulk = 0; bulk < 2; bulk++) {
        if (packets_first)
            packets_write(&delivery->unicast.packets, out, bulk);
        streams_write_pieces(&delivery->broadcast.streams, out, bulk);
        if (!packets_first)
            packets_write(&delivery->unicast.packets, out, bulk);
    }
}

void delivery_read(struct delivery *delivery, struct frame_in *in, uint8_t tag)
{
    if (tag == ENTRY_PACKET)
        unicast_read(&delivery->unicast, in);
    else
        streams_read(&delivery->broadcast.streams, in, tag);
}

uint32_t delivery_digest(const struct delivery *delivery, port_t id)
{
    return streams_digest(&delivery->broadcast.streams, id, false);
}

/* They also differ while entries are on their way, so this is no failure. */
void delivery_compare_digest(struct delivery *delivery, port_t id, uint32_t digest)
{
    if (digest != streams_digest(&delivery->broadcast.streams, id, true))
        broadcast_announce_all(&delivery->broadcast, id);
}

void delivery_check(struct delivery *delivery)
{
    if (tree_is_stable(delivery->lanes.tree))
        lanes_take_tree(&delivery->lanes);
    broadcast_check(&delivery->broadcast);
    unicast_review(&delivery->unicast);
}

size_t delivery_memory_size(const struct delivery *delivery)
{
    const struct streams *streams = &delivery->broadcast.streams;
    const struct unicast *unicast = &delivery->unicast;
    const size_t ports = delivery->lanes.self->port_limit;
    size_t size = ports * (sizeof(struct lane) + sizeof(void *)) + streams->memory +
                  streams->index.count * (sizeof(struct stream) + ports * sizeof(struct track)) +
                  unicast->packets.memory + unicast->incoming.count * sizeof(struct incoming);

    for (size_t i = 0; i < unicast->outgoing.count; i++)
        size += sizeof(struct outgoing) + unicast->outgoing.logs[i]->memory;
    for (size_t i = 0; i < unicast->incoming.count; i++)
        size += unicast->incoming.logs[i]->memory;
    return size;
}
