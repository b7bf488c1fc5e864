/*
 * Packets go to one name, hop by hop along the routes. A node drops one that it has no route or no
 * room for; unicast.h makes up for that.
 *
 * A packet begins with a byte and the id of its sender's log. Those of one log are a flow, and the
 * flows on a link take turns, so that a flood delays another sender by one packet.
 */
#ifndef MDST_DELIVERY_PACKETS_H
#define MDST_DELIVERY_PACKETS_H

#include <sys/queue.h>

#include "delivery/lanes.h"

enum {
    MAX_PACKET_SIZE = 1100,           /* so that one fits into a frame of one datagram */
    MAX_QUEUE_SIZE = 4 * 1024 * 1024, /* of all that wait at one node */
};

struct packet_in_queue {
    STAILQ_ENTRY(packet_in_queue) next;
    name_t to;
    uint16_t hops_left;
    size_t size; /* belongs to the allocation */
    uint8_t bytes[];
};

/* It lasts while it has a packet. */
struct flow {
    struct flow *next;
    STAILQ_HEAD(, packet_in_queue) packets;
    uint64_t id;
    size_t memory; /* belongs to the allocations */
};

struct packets {
    const struct lanes *lanes;
    struct flow **flows; /* by port: a list, in the order of their turns */
    size_t memory;
};

/* Returns whether the packet has set out. */
bool packets_send(struct packets *packets, name_t to, const uint8_t *bytes, size_t size);

static inline bool packets_wait_on(const struct packets *packets, port_t id)
{
    return packets->flows[id] != NULL;
}

/* Adds those that wait, either of bulk or of all other logs, until the frame is full. */
void packets_write(struct packets *packets, struct frame_out *out, bool bulk);

/* Passes a packet on. If it is for this node, returns true and its bytes instead. */
bool packets_read(struct packets *packets, struct frame_in *in, struct reader *bytes);

void packets_forget_port(struct packets *packets, port_t id);
void packets_recount(struct packets *packets);

#endif
