/*
 * What a link has learnt of its path from acknowledgements, and so the length and pace of a train.
 *
 * A train sets out in one burst until the path shows itself to be narrow: the parts then arrive
 * farther apart than they left. From there on they leave at that pace, which is tried a little
 * faster with each train that passes well. Loss that the pace does not explain halves the length.
 */
#ifndef MDST_LINK_PATH_H
#define MDST_LINK_PATH_H

#include <stddef.h>

#include "base/usec.h"

struct path {
    uint32_t round_trip; /* smoothed, queues included; 0 before the first sample */
    uint32_t round_trip_spread;
    uint32_t base_round_trip; /* without them */
    uint32_t
        full_round_trip; /* of the last frame with a full datagram; on a narrow path, far more */
    uint32_t spacing;    /* of full datagrams behind the bottleneck; 0 on a wide path */
    uint16_t length;     /* the most parts that loss allows; 0 stands for the first */
    uint8_t hurry;       /* trains that have passed well since `spacing` was measured */
    bool cautious;       /* `length` has been halved once, and now grows slowly */
    uint8_t bundle_evidence;
};

/* What became of the first copy of a frame. */
struct passage {
    size_t sent;
    size_t arrived;
    usec_t sending;  /* from the first of those that arrived to the last */
    usec_t waited;   /* in a queue, by the node's last timed datagram */
    usec_t arriving; /* the same at the other end, or 0 if that is unknown */
};

/* A train's reply waits behind the train itself, so only a bare one can show a longer path. */
void path_time_reply(struct path *path, usec_t elapsed, bool is_bare);

/* The most parts of a train that should take no longer than `duration`. */
size_t path_room(const struct path *path, usec_t duration);
/* The time between the parts of a train of that many. */
usec_t path_spacing(const struct path *path, size_t parts);

/* `noise` is the delay that hosts alone may add. Returns whether the path's queue overflowed. */
bool path_judge(struct path *path, const struct passage *passage, usec_t duration, usec_t noise);

/*
 * A driver may hand a burst to the kernel as one bundle, and some kernels and cards lose bundles
 * whole. A full queue takes the tail of a burst; this takes its head too.
 */
void path_note_head(struct path *path, bool was_lost);
bool path_takes_bundles(const struct path *path);
/* Whether single datagrams have since proved to pass. */
bool path_loses_bundles(const struct path *path);

#endif
