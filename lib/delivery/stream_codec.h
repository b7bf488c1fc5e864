/*
 * The entries that carry streams. Each begins with the stream's id.
 *
 *   progress   flags, have, limit, oldest kept, the sender's idle time: an announcement or a pull
 *   uptime     the node's own, after a pull from the start: "spare me what is older"
 *   piece      a piece of the log; see log.h
 *   skip       position, count, two ages, name, flags, label: "all before this is gone, or spared"
 */
#ifndef MDST_DELIVERY_STREAM_CODEC_H
#define MDST_DELIVERY_STREAM_CODEC_H

#include "delivery/stream.h"
#include "protocol/register/codec.h"

/* Whether the neighbour may not know that this node has more than it. */
static inline bool track_has_news(const struct track *track, const struct stream *stream)
{
    return track->told.have != stream->log.have && !track_is_sending(track) &&
           (track->heard.have < stream->log.have || track->told.have > stream->log.have);
}

void streams_write_progress(struct streams *streams, struct frame_out *out);
/* Of bulk, or of all other streams. */
void streams_write_pieces(struct streams *streams, struct frame_out *out, bool bulk);
void streams_read(struct streams *streams, struct frame_in *in, uint8_t tag);

/* Of all that was told on a lane, or of all that was heard; 0 if that is nothing. */
uint32_t streams_digest(const struct streams *streams, port_t id, bool told);

#endif
