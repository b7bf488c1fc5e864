#include "delivery/stream.h"

#include <stdlib.h>

#include "base/memory.h"

void stream_set_busy(struct streams *streams, struct stream *stream, bool busy)
{
    if (busy && !stream->is_busy)
        TAILQ_INSERT_HEAD(&streams->busy, stream, in_busy);
    else if (!busy && stream->is_busy)
        TAILQ_REMOVE(&streams->busy, stream, in_busy);
    stream->is_busy = busy;
}

void stream_destroy(struct streams *streams, struct stream *stream)
{
    stream_set_busy(streams, stream, false);
    stream_drop(streams, stream, stream->log.length);
    stream_drop_later(streams, stream);
    stream_disown(streams, stream);
    if (stream->log.have > 0)
        streams->forgot_at = streams->lanes->self->context.now;
    free(stream->tracks);
    free(stream->label);
    free(stream);
}

struct purge {
    struct streams *streams;
    usec_t least_idle;
};

static bool survives(void *context, void *owner)
{
    const struct purge *purge = context;
    struct stream *stream = owner;

    if (stream_is_own(purge->streams, stream) ||
        age_of(stream->alive_at, purge->streams->lanes->self->context.now) < purge->least_idle)
        return true;
    stream_destroy(purge->streams, stream);
    return false;
}

/* More records than a mesh has nodes: those that have been idle longest are of departed senders. */
static void make_room(struct streams *streams)
{
    struct purge purge = {streams, 0};

    for (size_t i = 0; i < streams->index.count; i++) {
        const usec_t idle =
            age_of(stream_at(streams, i)->alive_at, streams->lanes->self->context.now);

        if (!stream_is_own(streams, stream_at(streams, i)))
            purge.least_idle = usec_max(purge.least_idle, idle - idle / 8);
    }
    log_index_filter(&streams->index, survives, &purge);
}

struct stream *streams_get(struct streams *streams, uint64_t id, usec_t idle)
{
    const struct self *self = streams->lanes->self;
    struct stream *stream = log_index_find(&streams->index, id);

    if (stream == NULL) {
        if (streams->index.count >= MAX_STREAMS)
            make_room(streams);
        stream = memory_new(1, sizeof *stream);
        stream->log.id = id;
        stream->tracks = memory_new(self->port_limit, sizeof *stream->tracks);
        stream->label = memory_copy_text("", 0);
        stream->began_at = stream->dropped_at = stream->waiting_since = self->context.now;
        stream->alive_at = self->context.now - idle;
        stream->limit = STREAM_WINDOW;
        stream->pulled_from = NO_PORT;
        log_index_add(&streams->index, &stream->log);
    }
    stream_set_busy(streams, stream, true);
    return stream;
}

void stream_note_sender(struct stream *stream, name_t sender, const char *label, size_t label_size)
{
    stream->sender = sender;
    if (strlen(stream->label) != label_size || memcmp(stream->label, label, label_size) != 0) {
        free(stream->label);
        stream->label = memory_copy_text(label, label_size);
    }
}

void stream_pass_on(struct streams *streams, struct stream *stream, position_t from, port_t source)
{
    FOR_EACH_LANE (id, streams->lanes) {
        struct track *track = &stream->tracks[id];

        if (id == source || !(streams->lanes->at[id].eager || track->grafted))
            continue;
        /* A neighbour that lacks what came before sees that from this piece, and pulls. */
        if (!track_is_sending(track) || track->next > from)
            track->next = from;
        track->until = stream->log.have;
    }
    stream_set_busy(streams, stream, true);
}

void stream_drop(struct streams *streams, struct stream *stream, size_t count)
{
    if (count == 0)
        return;
    stream->passed_over = false;
    stream->dropped_at = stream->log.messages[count - 1]->born_at;
    streams->memory -= stream->log.memory;
    log_drop(&stream->log, count);
    streams->memory += stream->log.memory;
}

void stream_drop_later(struct streams *streams, struct stream *stream)
{
    streams->memory -= stream->later.memory;
    log_drop(&stream->later, stream->later.length);
    stream->later.have = 0;
}

size_t streams_unfinished(const struct streams *streams)
{
    size_t sum = 0;

    for (size_t i = 0; i < streams->index.count; i++)
        sum += log_unfinished(&stream_at(streams, i)->log);
    return sum;
}

/* A neighbour that has fallen silent is probably dead. If not, the history can make up for this
 * much. */
static position_t stall_slack(const struct streams *streams)
{
    return streams->lanes->self->settings.history_size / 4;
}

position_t stream_needed_from(const struct streams *streams, const struct stream *stream)
{
    const position_t have = stream->log.have;
    position_t least = have;

    FOR_EACH_LANE (id, streams->lanes)
        least = usec_min(least, stream->tracks[id].heard.have);
    return usec_max(least, have - usec_min(have, 3 * STREAM_WINDOW + stall_slack(streams)));
}

/* A link on probation may hold nobody back. */
void stream_find_limit(const struct streams *streams, struct stream *stream)
{
    position_t least = stream->log.have;

    FOR_EACH_ATTACHED_PORT (port, streams->lanes->self) {
        const struct track *track = &stream->tracks[port->id];
        const position_t has = track->heard.have + track->allowance;

        if (has < least)
            least = usec_min(least, lane_is_stalled(streams->lanes, port->id)
                                        ? has + stall_slack(streams)
                                        : has);
    }
    stream->limit = least + STREAM_WINDOW;
}

void stream_tell_of_gap(const struct streams *streams, const struct stream *stream, uint64_t missed)
{
    self_notify(streams->lanes->self, (struct node_event){.kind = NODE_EVENT_GAP,
                                                          .port = NO_PORT,
                                                          .name = stream->sender,
                                                          .label = stream->label,
                                                          .missed = missed});
}
