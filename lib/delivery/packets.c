#include "delivery/packets.h"

#include <stdlib.h>

#include "base/memory.h"
#include "delivery/log.h"

static size_t memory_of(const struct packet_in_queue *packet)
{
    return sizeof *packet + packet->size;
}

/* The flow goes with its last packet. Returns whether it has. */
static bool drop_first(struct packets *packets, struct flow **place)
{
    struct flow *flow = *place;
    struct packet_in_queue *packet = STAILQ_FIRST(&flow->packets);

    STAILQ_REMOVE_HEAD(&flow->packets, next);
    flow->memory -= memory_of(packet);
    packets->memory -= memory_of(packet);
    free(packet);
    if (!STAILQ_EMPTY(&flow->packets))
        return false;
    *place = flow->next;
    free(flow);
    return true;
}

/* The longest flow pays, and all at once, since what follows a lost packet is of no use. */
static void make_room(struct packets *packets)
{
    struct flow **longest = NULL;

    for (port_t id = 0; id < packets->lanes->self->port_limit; id++) {
        for (struct flow **place = &packets->flows[id]; *place != NULL; place = &(*place)->next) {
            if (longest == NULL || (*place)->memory > (*longest)->memory)
                longest = place;
        }
    }
    while (longest != NULL && !drop_first(packets, longest))
        continue;
}

static struct flow *flow_for(struct flow **place, uint64_t id)
{
    while (*place != NULL && (*place)->id != id)
        place = &(*place)->next;
    if (*place == NULL) {
        *place = memory_new(1, sizeof **place);
        (*place)->id = id;
        STAILQ_INIT(&(*place)->packets);
    }
    return *place;
}

static bool enqueue(struct packets *packets, name_t to, uint16_t hops_left, const uint8_t *bytes,
                    size_t size, port_t came_by)
{
    const port_t hop = tree_next_hop(packets->lanes->tree, to);
    struct reader head = {.bytes = bytes, .left = size};

    if (hop == NO_PORT || hop == came_by)
        return false;
    if (packets->memory + size > MAX_QUEUE_SIZE)
        make_room(packets);
    read_u8(&head);

    struct flow *flow = flow_for(&packets->flows[hop], read_u64(&head));
    struct packet_in_queue *packet = memory_new(1, sizeof *packet + size);

    packet->to = to;
    packet->hops_left = hops_left;
    packet->size = size;
    memcpy(packet->bytes, bytes, size);
    STAILQ_INSERT_TAIL(&flow->packets, packet, next);
    flow->memory += memory_of(packet);
    packets->memory += memory_of(packet);
    return true;
}

/* Only corrupt routes run in a circle, and then the count of hops ends the packet. */
bool packets_send(struct packets *packets, name_t to, const uint8_t *bytes, size_t size)
{
    const struct tree *tree = packets->lanes->tree;
    const uint64_t nodes = usec_max(tree->routing->routes, tree->publication.result.nodes);

    return enqueue(packets, to, (uint16_t)usec_min(nodes, MAX_NODES), bytes, size, NO_PORT);
}

static bool write_packet(struct writer *writer, const struct packet_in_queue *packet)
{
    const size_t start = writer->size;

    write_u8(writer, ENTRY_PACKET);
    write_u64(writer, packet->to);
    write_varint(writer, packet->hops_left);
    write_varint(writer, packet->size);
    write_bytes(writer, packet->bytes, packet->size);
    return writer_keep(writer, start);
}

/* The flow at `place` becomes the first, and those before it follow the last. */
static void rotate_to(struct flow **first, struct flow **place)
{
    struct flow *next_first = *place;
    struct flow **end = place;

    if (place == first)
        return;
    while (*end != NULL)
        end = &(*end)->next;
    *end = *first;
    *place = NULL;
    *first = next_first;
}

void packets_write(struct packets *packets, struct frame_out *out, bool bulk)
{
    struct flow **first = &packets->flows[out->port->id];

    for (bool wrote = true; wrote;) {
        wrote = false;
        for (struct flow **place = first; *place != NULL;) {
            const bool is_wanted = log_id_is_bulk((*place)->id) == bulk;

            if (is_wanted && !write_packet(&out->writer, STAILQ_FIRST(&(*place)->packets))) {
                if (wrote)
                    rotate_to(first, place);
                return;
            }
            wrote |= is_wanted;
            if (!is_wanted || !drop_first(packets, place))
                place = &(*place)->next;
        }
    }
}

bool packets_read(struct packets *packets, struct frame_in *in, struct reader *bytes)
{
    const name_t to = read_u64(&in->reader);
    const uint64_t hops_left = usec_min(read_varint(&in->reader), MAX_NODES);
    const size_t size = read_size(&in->reader);

    *bytes = (struct reader){.bytes = read_bytes(&in->reader, size), .left = size};
    in->reader.failed |= size > MAX_PACKET_SIZE;
    if (in->reader.failed)
        return false;
    if (to != in->self->name && hops_left > 0)
        enqueue(packets, to, (uint16_t)(hops_left - 1), bytes->bytes, size, in->port->id);
    return to == in->self->name;
}

void packets_forget_port(struct packets *packets, port_t id)
{
    while (packets_wait_on(packets, id))
        drop_first(packets, &packets->flows[id]);
}

void packets_recount(struct packets *packets)
{
    packets->memory = 0;
    for (port_t id = 0; id < packets->lanes->self->port_limit; id++) {
        for (const struct flow *flow = packets->flows[id]; flow != NULL; flow = flow->next)
            packets->memory += flow->memory;
    }
}
