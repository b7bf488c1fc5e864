#include "delivery/backfill.h"

/* To the very start: the neighbour may be in the middle of a message, and the next may lack more.
 */
static void go_back(const struct streams *streams, struct stream *stream)
{
    stream->later = stream->log;
    stream->log = (struct log){.id = stream->log.id};
    stream->passed_over = false;
    stream->thorough = stream->hurry = true;
    stream->detoured = stream->pulled = 0;
    stream->advanced_at = streams->lanes->self->context.now;
}

void backfill_end(struct streams *streams, struct stream *stream)
{
    const position_t had = stream->log.have;

    if (!stream_is_backfilling(stream))
        return;
    if (had != log_oldest(&stream->later) || log_unfinished(&stream->log) > 0)
        stream_drop(streams, stream, stream->log.length);
    log_join(&stream->log, &stream->later);
    stream_pass_on(streams, stream, usec_max(had, log_oldest(&stream->log)), NO_PORT);
}

void backfill_step(struct streams *streams, struct stream *stream)
{
    const struct self *self = streams->lanes->self;
    position_t wanted = NEVER;
    bool has_source = false;

    if (!stream->passed_over && !stream_is_backfilling(stream))
        return;
    FOR_EACH_LANE (id, streams->lanes) {
        const struct track *track = &stream->tracks[id];

        has_source |= track->heard.have > stream->log.have;
        if (track_is_sending(track) && track->spared_to == 0 && track->next < track->pulled)
            wanted = usec_min(wanted, usec_max(track->next, track->heard.have));
    }
    if (!stream_is_backfilling(stream)) {
        if (wanted < log_oldest(&stream->log))
            go_back(streams, stream);
    } else if (stream->log.have >= log_oldest(&stream->later) ||
               (!has_source &&
                timer_expired(stream->advanced_at, self->settings.dead, self->context.now))) {
        backfill_end(streams, stream);
    }
}
