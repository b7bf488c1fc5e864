#include "delivery/history.h"

enum {
    TRIM_SHARE = 16 /* of the size goes at once, so that the search is seldom made */
};

static position_t spare_span(const struct streams *streams, const struct stream *stream)
{
    const struct log *log = &stream->log;
    const size_t count = log_count_before(log, stream_needed_from(streams, stream));

    return count > 0 ? message_end(log->messages[count - 1]) - log_oldest(log) : 0;
}

/* The longest stream pays, so that a bulk sender does not flush the others' few messages. */
void history_trim(struct streams *streams)
{
    const size_t size = streams->lanes->self->settings.history_size;

    while (streams->memory > size) {
        struct stream *longest = NULL;
        position_t most = 0;

        for (size_t i = 0; i < streams->index.count; i++) {
            struct stream *stream = stream_at(streams, i);
            const position_t spare = stream->log.memory > most ? spare_span(streams, stream) : 0;

            if (spare > most) {
                most = spare;
                longest = stream;
            }
        }
        if (longest == NULL)
            return;

        const position_t end = log_oldest(&longest->log) + usec_min(most, size / TRIM_SHARE);

        stream_drop(streams, longest, usec_max(log_count_before(&longest->log, end), 1));
    }
}

static void drop_old_messages(struct streams *streams, struct stream *stream)
{
    const struct self *self = streams->lanes->self;
    const size_t spare = log_count_before(&stream->log, stream_needed_from(streams, stream));
    size_t count = 0;

    while (count < spare && age_of(stream->log.messages[count]->born_at, self->context.now) >
                                self->settings.history_age)
        count++;
    stream_drop(streams, stream, count);
}

/* What a sender had not handed on when it died is lost, and nobody knows whether there was any. */
void history_note_absence(struct streams *streams, struct stream *stream)
{
    if (stream->ended || stream->absence_told || stream_is_own(streams, stream))
        return;
    stream->absence_told = true;
    if (streams_ran_at(streams, stream->alive_at))
        stream_tell_of_gap(streams, stream, stream->log.counted > 0 ? MISSED_UNKNOWN : 0);
    if (!self_uses_witnesses(streams->lanes->self))
        return;
    /* Most nodes do not know the members, so the word goes round. */
    stream->absent_at = stream->log.have;
    FOR_EACH_LANE (id, streams->lanes)
        stream->tracks[id].announce_due = true;
    stream_set_busy(streams, stream, true);
}

static void look_for_sender(struct streams *streams, struct stream *stream)
{
    const struct tree *tree = streams->lanes->tree;
    const struct self *self = streams->lanes->self;

    if (stream_is_own(streams, stream)) {
        stream->alive_at = self->context.now;
    } else if (!tree_knows_all(tree)) {
        return;
    } else if (!tree_has_member(tree, stream->sender)) {
        if (!stream->waiting && stream->sender != NO_NAME &&
            age_of(stream->alive_at, self->context.now) >= self->settings.hello)
            history_note_absence(streams, stream);
    } else if (!self_uses_witnesses(self)) { /* there, a record lives by its messages alone */
        stream->alive_at = self->context.now;
        stream->absence_told = false;
    }
}

static bool review(void *context, void *owner)
{
    struct streams *streams = context;
    struct stream *stream = owner;

    FOR_EACH_LANE (id, streams->lanes) {
        struct track *track = &stream->tracks[id];

        /* A graft that beats the mended tree would otherwise stay for good. */
        track->grafted = false;
        /* The neighbour keeps what it believes this node to lack. */
        if (track->told.have != stream->log.have && !stream_is_hidden(streams, stream, track)) {
            track->announce_due = true;
            stream_set_busy(streams, stream, true);
        }
    }
    drop_old_messages(streams, stream);
    look_for_sender(streams, stream);
    if (stream->waiting || !streams_is_faded(streams, stream->alive_at) ||
        !streams_is_faded(streams, stream->alive_at + streams_grace(streams)))
        return true;
    stream_destroy(streams, stream);
    return false;
}

/* Of the unfinished messages that stand still, the one that is least worth keeping; or NULL. */
static struct stream *least_advanced(const struct streams *streams)
{
    const struct self *self = streams->lanes->self;
    struct stream *found = NULL;
    position_t least = 0;

    for (size_t i = 0; i < streams->index.count; i++) {
        struct stream *stream = stream_at(streams, i);
        const struct log *log = &stream->log;

        if (log_unfinished(log) == 0 ||
            !timer_expired(stream->advanced_at, self->settings.dead, self->context.now))
            continue;

        const position_t worth =
            stream->absence_told ? 0 : log->have - log->messages[log->length - 1]->position;

        if (found == NULL || worth < least) {
            found = stream;
            least = worth;
        }
    }
    return found;
}

/*
 * Their senders may have died, and they must not keep all others from beginning. But they may also
 * just wait for their turn on a narrow link, so no more go than must, or none would ever end.
 */
static void drop_stalled_messages(struct streams *streams)
{
    while (streams_unfinished(streams) >= unfinished_limit(streams->lanes->self)) {
        struct stream *stream = least_advanced(streams);

        if (stream == NULL)
            return;
        streams->memory -= log_unfinished(&stream->log);
        log_drop_unfinished(&stream->log);
    }
}

void history_review(struct streams *streams)
{
    drop_stalled_messages(streams);
    log_index_filter(&streams->index, review, streams);
}
