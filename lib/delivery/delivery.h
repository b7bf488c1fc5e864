/*
 * The delivery layer: messages to all nodes (broadcast.h) and to one (unicast.h). It is what the
 * paper's tree is for, and no part of the paper. It reads the tree and the routes and writes
 * neither; in a frame it gets the room that the protocol leaves.
 */
#ifndef MDST_DELIVERY_DELIVERY_H
#define MDST_DELIVERY_DELIVERY_H

#include "delivery/broadcast.h"
#include "delivery/unicast.h"

struct delivery {
    struct lanes lanes;
    struct broadcast broadcast;
    struct unicast unicast;
    uint64_t result_serial; /* as of the last step */
    usec_t reviewed_at;
    bool review_soon; /* there is a new tree, which some sender may have left */
};

void delivery_start(struct delivery *delivery, struct self *self, const struct tree *tree);
void delivery_free(struct delivery *delivery);

/* Makes room for the port that is about to raise `port_limit`. */
void delivery_add_port(struct delivery *delivery);
/* Starts afresh on the port's lane if the link has another session. */
void delivery_follow_link(struct delivery *delivery, const struct port *port);

enum send_result delivery_submit(struct delivery *delivery, const struct parcel *parcel);
bool delivery_is_handed_on(const struct delivery *delivery);

void delivery_step(struct delivery *delivery);
usec_t delivery_deadline(const struct delivery *delivery);

/* Whether the next frame on that port may have a payload. */
static inline bool delivery_is_busy(const struct delivery *delivery, port_t id)
{
    return !TAILQ_EMPTY(&delivery->broadcast.streams.busy) ||
           packets_wait_on(&delivery->unicast.packets, id);
}

void delivery_write(struct delivery *delivery, struct frame_out *out);
void delivery_read(struct delivery *delivery, struct frame_in *in, uint8_t tag);

/* The ends of a link compare what one has heard of the streams with what the other has told. */
uint32_t delivery_digest(const struct delivery *delivery, port_t id);
void delivery_compare_digest(struct delivery *delivery, port_t id, uint32_t digest);

void delivery_check(struct delivery *delivery);

/* The bytes that the layer has allocated. */
size_t delivery_memory_size(const struct delivery *delivery);

#endif
