/*
 * Broadcast, after Plumtree (Leitão, Pereira and Rodrigues, 2007): payloads on the tree, and
 * announcements on the other links.
 *
 * A node pushes each new piece along the last certified tree at once, and tells its other
 * neighbours now and then how much it has. One that stays behind a neighbour for longer than the
 * tree can explain pulls from it, and is then grafted on: it gets the next pieces unasked. What
 * comes that way travels on as a detour, for which nobody waits again.
 */
#ifndef MDST_DELIVERY_BROADCAST_H
#define MDST_DELIVERY_BROADCAST_H

#include "delivery/stream_codec.h"

struct broadcast {
    struct streams streams;
    usec_t announced_at;
    port_t next_to_announce;
    bool has_news; /* some lane waits for its turn to announce */
};

void broadcast_step(struct broadcast *broadcast);
usec_t broadcast_deadline(const struct broadcast *broadcast);

/* Whether the own stream is within its window. */
bool broadcast_has_room(struct broadcast *broadcast, bool bulk);
void broadcast_append(struct broadcast *broadcast, bool bulk, enum message_kind kind,
                      const void *payload, size_t size);

/* Ends the own streams. */
void broadcast_close(struct broadcast *broadcast);
/* Whether no piece is due, and a neighbour has all of each own stream. */
bool broadcast_is_handed_on(const struct broadcast *broadcast);

/* The port's session has ended or begun. */
void broadcast_forget_port(struct broadcast *broadcast, port_t id);
/* Announces every stream on that lane. */
void broadcast_announce_all(struct broadcast *broadcast, port_t id);

void broadcast_check(struct broadcast *broadcast);
void broadcast_free(struct broadcast *broadcast);

#endif
