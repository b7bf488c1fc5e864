/*
 * A frame on its way: a train of up to MAX_PARTS datagrams. It is still one message, numbered once,
 * handed up whole, and the only one outstanding. Only its missing parts are sent again.
 */
#ifndef MDST_LINK_TRAIN_H
#define MDST_LINK_TRAIN_H

#include "link/path.h"
#include "link/wire.h"

/*
 * The one frame that may be unacknowledged. It leaves in sweeps over its missing parts. The last
 * part of a sweep asks what is missing now; if no answer comes, that part alone is repeated.
 */
struct outbox {
    uint8_t *frame; /* NULL in a filler */
    size_t size;    /* belongs to the allocation */
    struct part_set delivered;
    usec_t began_at;    /* when its first part set out */
    usec_t all_sent_at; /* and the first copy of its last */
    usec_t paced_at;    /* when the last part that was sent should have been */
    usec_t last_sent_at;
    usec_t advanced_at; /* when more of it last set out or was acknowledged */
    uint16_t next;      /* where the sweep goes on; 0 between sweeps */
    uint8_t number;
    uint8_t copies; /* of the last part of the sweep; at 0, a sweep is due or under way */
    bool outstanding;
    bool reported; /* the first sweep is over, and the other end has said what came of it */
};

/* The parts of the next frame that have arrived. */
struct inbox {
    uint8_t *frame;
    size_t parts; /* belongs to the allocation */
    struct part_set received;
    uint16_t last_part_size;
    usec_t first_at; /* when the first part of the first sweep arrived, or 0 */
    usec_t last_at;
};

/* A frame that has arrived for the first time. */
struct whole_frame {
    const uint8_t *bytes;
    size_t size;      /* 0 if there was none */
    uint8_t *storage; /* for the caller to free */
    uint8_t plain[MAX_DATAGRAM_SIZE];
};

static inline size_t outbox_parts(const struct outbox *outbox)
{
    return outbox->size > PART_SIZE ? (outbox->size + PART_SIZE - 1) / PART_SIZE : 1;
}

/* A size of 0 makes a filler. */
void outbox_load(struct outbox *outbox, const uint8_t *frame, size_t size, usec_t now);
/* The parts that are not known to have arrived. */
size_t outbox_lacks(const struct outbox *outbox);
/* The bytes on the wire of the sweep or repeat that comes next. */
size_t outbox_next_cost(const struct outbox *outbox);
/* Puts the next part of the sweep into the segment, or else repeats its last. */
void outbox_next_part(struct outbox *outbox, struct segment *segment, usec_t now);

/* What became of the first sweep, if the other end has these parts, the last perhaps by a repeat.
 */
struct passage outbox_passage(const struct outbox *outbox, const struct part_set *received,
                              bool may_be_repeat);
/* The other end has these parts. Unless that is old news, a sweep over the rest is due. */
bool outbox_take_bitmap(struct outbox *outbox, const struct part_set *received, usec_t now);
/* Whether it lacks the first few of those that were missing, which would have left in a bundle. */
bool outbox_lost_head(const struct outbox *outbox, const struct part_set *received);
void outbox_finish(struct outbox *outbox);

/* Returns whether the frame is whole, and then fills `whole`. */
bool inbox_take_part(struct inbox *inbox, const struct segment *segment, usec_t arrived_at,
                     struct whole_frame *whole);

/* The time over which the first sweep has arrived, of the train that came last. */
static inline usec_t inbox_spread(const struct inbox *inbox)
{
    return inbox->last_at - usec_min(inbox->last_at, inbox->first_at);
}

#endif
