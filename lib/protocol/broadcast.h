/*
 * Broadcast along the tree. Each node stores a message whole and queues it on its other tree links,
 * where it fills what room the protocol leaves in a frame. A window on each link bounds what a node
 * holds, and so a slow link slows the senders; on a tree those waits cannot form a cycle.
 *
 * A node accepts an origin's messages only in rising order, so none is doubled or circulates while
 * the tree changes. What a change loses shows as a gap in the count, and since the last messages
 * may be the lost ones, every origin follows them with a mark on each new tree.
 */
#ifndef MDST_PROTOCOL_BROADCAST_H
#define MDST_PROTOCOL_BROADCAST_H

#include "protocol/codec.h"

/* broadcast.c: origins, order and gaps. */

void broadcast_step(struct node *node);
enum broadcast_result broadcast_submit(struct node *node, const char *text, size_t size);
/* Takes over a whole message from a link. */
void broadcast_accept(struct node *node, struct message *message);
void broadcast_note_new_tree(struct node *node);
/* The node has a new name. */
void broadcast_start_afresh(struct node *node);
void broadcast_free(struct broadcast *broadcast);

/* relay.c: queues, windows and the entries in frames. */

enum {
    BROADCAST_WINDOW = 65536, /* a message may set out while less than this cost is held */
    MESSAGE_OVERHEAD = 256,   /* what a message costs beside its text */
};

/* It starts with one reference, the caller's. */
struct message *message_create(struct node *node, port_t from, const char *label, size_t label_size,
                               size_t size);
void message_release(struct node *node, struct message *message);

static inline char *message_text(struct message *message)
{
    return message->bytes + message->label_size + 1;
}

/* Queues it on every tree link but the one that it came by. */
void broadcast_forward(struct node *node, struct message *message);
/* Drops what is queued on the port, apart from a message that is half sent. */
void broadcast_drop_queued(struct node *node, struct port *port);
/* The port's session has ended or begun. */
void broadcast_empty_port(struct node *node, struct port *port);
void broadcast_forget_port(struct node *node, struct port *port);

void broadcast_fill_header(const struct port *port, struct header *header);
void broadcast_write(struct frame_out *out);
void broadcast_read(struct frame_in *in, uint8_t tag);
void broadcast_check(struct node *node);

#endif
