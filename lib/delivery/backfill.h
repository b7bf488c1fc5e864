/*
 * A node that starts passes over what was sent before, which it would never show. But it may be the
 * only way to a neighbour that ran then and lacks it. So it goes back for that neighbour: it puts
 * what it has aside, fetches the older messages, and then joins the two.
 */
#ifndef MDST_DELIVERY_BACKFILL_H
#define MDST_DELIVERY_BACKFILL_H

#include "delivery/stream.h"

static inline bool stream_is_backfilling(const struct stream *stream)
{
    return stream->later.have > 0;
}

/* Goes back if a neighbour waits for that, and comes forward when it is done or has no source. */
void backfill_step(struct streams *streams, struct stream *stream);

/* Takes up what was put aside, if any. Unless the older messages reach up to it, they go. */
void backfill_end(struct streams *streams, struct stream *stream);

#endif
