#include "delivery/broadcast.h"

#include "delivery/backfill.h"
#include "delivery/history.h"

#define LEAST_ANNOUNCING_PAUSE (30 * MILLISECOND)

enum {
    LANES_PER_ANNOUNCING = 2, /* and one more for every PORTS_PER_MORE */
    PORTS_PER_MORE = 16,
    CROSSINGS_PER_ROUND = 2, /* in which each lane off the tree has its turn, if there are few */
    LAG_PER_MICROSECOND = 8, /* of more patience: in bulk, branches drift far apart by themselves */
};

bool broadcast_has_room(struct broadcast *broadcast, bool bulk)
{
    struct stream *own = broadcast->streams.own[bulk];

    if (own == NULL)
        return true;
    stream_find_limit(&broadcast->streams, own);
    return own->log.have < own->limit + stream_overdraft(own);
}

void broadcast_append(struct broadcast *broadcast, bool bulk, enum message_kind kind,
                      const void *payload, size_t size)
{
    struct streams *streams = &broadcast->streams;
    struct self *self = streams->lanes->self;

    if (streams->own[bulk] == NULL || streams->own[bulk]->log.have > LAST_POSITION / 2)
        streams->own[bulk] = streams_get(streams, log_draw_id(&self->driver.entropy, bulk), 0);

    struct stream *own = streams->own[bulk];
    const position_t from = own->log.have;

    streams->memory -= own->log.memory;

    const struct message *message = log_append(&own->log, self, kind, payload, size);

    streams->memory += own->log.memory;
    own->alive_at = own->advanced_at = self->context.now;
    own->ended = kind == MESSAGE_LAST;
    stream_note_sender(own, self->name, message->bytes, message->label_size);
    stream_pass_on(streams, own, from, NO_PORT);
    message_show(message, self, false);
}

static void close_own(struct broadcast *broadcast, bool bulk)
{
    const struct lanes *lanes = broadcast->streams.lanes;

    broadcast_append(broadcast, bulk, MESSAGE_LAST, NULL, 0);
    FOR_EACH_LANE (id, lanes) /* there may be no time left for a lane's turn */
        broadcast->streams.own[bulk]->tracks[id].announce_due |= !lanes->at[id].eager;
}

void broadcast_close(struct broadcast *broadcast)
{
    for (size_t bulk = 0; bulk < 2; bulk++) {
        if (broadcast->streams.own[bulk] != NULL)
            close_own(broadcast, bulk);
    }
}

static void look_after_own(struct broadcast *broadcast, bool bulk)
{
    struct streams *streams = &broadcast->streams;
    const struct self *self = streams->lanes->self;
    const struct stream *own = streams->own[bulk];

    /* This also takes the stream from any other node that believes it to be its own. */
    if (own->sender != self->name || own->log.have == 0)
        broadcast_append(broadcast, bulk, own->ended ? MESSAGE_LAST : MESSAGE_RENAMED, NULL, 0);
    /* Nodes that do not know the members keep no record of a quiet sender, so it begins anew. */
    else if (self_uses_witnesses(self) && own->log.length == 0 &&
             timer_expired(own->advanced_at, self->settings.history_age, self->context.now)) {
        close_own(broadcast, bulk);
        streams->own[bulk] = NULL;
    }
}

/* The end of what the neighbours have, if this node could take more; else its own. */
static position_t wanted_end(const struct streams *streams, const struct stream *stream)
{
    position_t end = stream->log.have;

    if (end < stream->limit) {
        FOR_EACH_LANE (id, streams->lanes)
            end = usec_max(end, stream->tracks[id].heard.have);
    }
    return end;
}

static usec_t pull_time(const struct streams *streams, const struct stream *stream, usec_t crossing)
{
    const usec_t now = streams->lanes->self->context.now;
    const position_t lag = wanted_end(streams, stream) - stream->log.have;
    const bool answered = stream->pulled <= stream->log.have;

    if (lag == 0)
        return NEVER;
    if (stream->hurry && answered)
        return now;

    /* Bulk waits for its turn on narrow links, and fetching it twice would cost more than a delay.
     */
    const usec_t patience = log_id_is_bulk(stream->log.id)
                                ? streams->lanes->self->settings.dead / 2
                                : usec_min(lag, STREAM_WINDOW) / LAG_PER_MICROSECOND;

    /* Pulls that bring nothing come ever more seldom, since the source may just be slow. */
    const usec_t in_vain = usec_min(stream->waiting_since - stream->advanced_at,
                                    streams->lanes->self->settings.dead / 2);

    return timer_end(stream->waiting_since,
                     (answered ? crossing : usec_max(2 * crossing, in_vain / 2)) + patience, now);
}

/* One that leaves the smallest gap, and answers. After one that did not help, the next in turn. */
static port_t choose_source(const struct streams *streams, const struct stream *stream)
{
    const position_t have = stream->log.have;
    port_t best = NO_PORT;
    uint64_t best_rank = 0;

    FOR_EACH_LANE (id, streams->lanes) {
        const struct track *track = &stream->tracks[id];
        const bool in_turn =
            stream->pulled <= have ? id == stream->pulled_from : id > stream->pulled_from;
        const uint64_t rank = usec_max(track->heard_oldest, have) << 2 |
                              (uint64_t)lane_is_stalled(streams->lanes, id) << 1 | !in_turn;

        if (track->heard.have > have && (best == NO_PORT || rank < best_rank)) {
            best = id;
            best_rank = rank;
        }
    }
    return best;
}

/* Returns whether the stream is behind a neighbour. */
static bool pull_if_overdue(const struct streams *streams, struct stream *stream, usec_t crossing)
{
    const usec_t now = streams->lanes->self->context.now;

    if (!stream->waiting)
        stream->waiting_since = now;

    const usec_t due = pull_time(streams, stream, crossing);

    if (!stream->waiting && due != NEVER)
        stream->advanced_at = now;
    stream->waiting = due != NEVER;
    if (due == NEVER) {
        stream->hurry = false;
        stream->pulled = 0;
    } else if (due <= now) {
        stream->pulled_from = choose_source(streams, stream);
        stream->pulled = stream->tracks[stream->pulled_from].heard.have;
        stream->tracks[stream->pulled_from].pull_due = true;
        stream->waiting_since = now;
        stream->hurry = false;
    }
    return stream->waiting;
}

/* Marks what cannot wait for the lane's turn. Returns whether anything is left to do on it. */
static bool review_track(struct broadcast *broadcast, struct stream *stream, port_t id)
{
    struct track *track = &stream->tracks[id];
    const bool hidden = stream_is_hidden(&broadcast->streams, stream, track);
    const bool news = !hidden && track_has_news(track, stream);
    const bool moves_window =
        (stream->log.have >= track->told.have + STREAM_WINDOW / 4 && !track_is_sending(track)) ||
        stream->limit >= progress_limit(&track->told) + STREAM_WINDOW / 4;
    /* The neighbour has to pull what lies between, so it must hear that there is any. */
    const bool starts_beyond_window = track_is_sending(track) && track->told.have < track->next &&
                                      track->next >= progress_limit(&track->heard);

    track->announce_due |= starts_beyond_window || (moves_window && !hidden) ||
                           (news && track->told.have < stream->detoured);
    broadcast->has_news |=
        news && !track->announce_due && !broadcast->streams.lanes->at[id].announce_due;
    return news || track->announce_due || track->pull_due || track_is_sending(track);
}

static bool lane_has_news(const struct streams *streams, port_t id)
{
    const struct stream *stream;

    TAILQ_FOREACH (stream, &streams->busy, in_busy) {
        if (track_has_news(&stream->tracks[id], stream))
            return true;
    }
    return false;
}

/* More often would hardly hasten a pull, and the datagrams would slow the pieces on a busy host. */
static usec_t announcing_time(const struct broadcast *broadcast, usec_t crossing)
{
    const struct lanes *lanes = broadcast->streams.lanes;
    usec_t off_tree = 0;

    if (!broadcast->has_news)
        return NEVER;
    FOR_EACH_LANE (id, lanes)
        off_tree += !lanes->at[id].eager;

    const usec_t share = CROSSINGS_PER_ROUND * crossing * LANES_PER_ANNOUNCING /
                         usec_max(off_tree, LANES_PER_ANNOUNCING);

    return timer_end(broadcast->announced_at,
                     usec_max(share, usec_max(crossing / 2, LEAST_ANNOUNCING_PAUSE)),
                     lanes->self->context.now);
}

/* A few lanes at a time, or a dense network would send more announcements than payloads. */
static void announce_in_turn(struct broadcast *broadcast)
{
    struct lanes *lanes = broadcast->streams.lanes;
    const port_t limit = lanes->self->port_limit;
    unsigned left = LANES_PER_ANNOUNCING + limit / PORTS_PER_MORE;

    broadcast->announced_at = lanes->self->context.now;
    for (port_t tried = 0; tried < limit && left > 0; tried++) {
        const port_t id = broadcast->next_to_announce % limit;
        struct lane *lane = &lanes->at[id];

        broadcast->next_to_announce = id + 1;
        if (lane->session != 0 && !lane->announce_due && lane_has_news(&broadcast->streams, id)) {
            lane->announce_due = true;
            left--;
        }
    }
}

void broadcast_step(struct broadcast *broadcast)
{
    struct streams *streams = &broadcast->streams;
    const struct self *self = streams->lanes->self;

    for (size_t bulk = 0; bulk < 2; bulk++) {
        if (streams->own[bulk] != NULL)
            look_after_own(broadcast, bulk);
    }
    broadcast->has_news = false;
    if (TAILQ_EMPTY(&streams->busy))
        return;

    const usec_t crossing = lanes_crossing_time(streams->lanes);

    for (struct stream *stream = TAILQ_FIRST(&streams->busy), *next; stream != NULL;
         stream = next) {
        next = TAILQ_NEXT(stream, in_busy);
        backfill_step(streams, stream);
        if (stream->absent_at > 0 && stream->absent_at == stream->log.have)
            history_note_absence(streams, stream);
        stream->log.have = usec_min(stream->log.have, LAST_POSITION);
        stream_find_limit(streams, stream);

        bool busy = pull_if_overdue(streams, stream, crossing) || stream_is_backfilling(stream);

        FOR_EACH_LANE (id, streams->lanes)
            busy |= review_track(broadcast, stream, id);
        /* The limit also rises when a neighbour falls silent, of which nothing tells. */
        stream_set_busy(streams, stream,
                        busy || stream->limit < stream->log.have + STREAM_WINDOW / 2);
    }
    if (announcing_time(broadcast, crossing) <= self->context.now)
        announce_in_turn(broadcast);
}

usec_t broadcast_deadline(const struct broadcast *broadcast)
{
    const struct streams *streams = &broadcast->streams;
    const struct stream *stream;

    if (TAILQ_EMPTY(&streams->busy))
        return NEVER;

    const usec_t crossing = lanes_crossing_time(streams->lanes);
    usec_t deadline = announcing_time(broadcast, crossing);

    TAILQ_FOREACH (stream, &streams->busy, in_busy)
        deadline = usec_min(deadline, pull_time(streams, stream, crossing));
    return deadline;
}

static bool is_taken(const struct streams *streams, const struct stream *own)
{
    bool taken = own == NULL;

    FOR_EACH_LANE (id, streams->lanes)
        taken = taken || own->tracks[id].heard.have >= own->log.have;
    return taken;
}

bool broadcast_is_handed_on(const struct broadcast *broadcast)
{
    const struct streams *streams = &broadcast->streams;
    const struct stream *stream;
    bool alone = true;

    FOR_EACH_LANE (id, streams->lanes) {
        alone = false;
        TAILQ_FOREACH (stream, &streams->busy, in_busy) {
            if (track_is_sending(&stream->tracks[id]) && !lane_is_stalled(streams->lanes, id))
                return false;
        }
    }
    return alone ||
           (is_taken(streams, streams->own[false]) && is_taken(streams, streams->own[true]));
}

void broadcast_forget_port(struct broadcast *broadcast, port_t id)
{
    struct streams *streams = &broadcast->streams;

    for (size_t i = 0; i < streams->index.count; i++) {
        struct stream *stream = stream_at(streams, i);

        stream->tracks[id] = (struct track){.allowance = stream->log.have};
    }
    broadcast_announce_all(broadcast, id);
}

void broadcast_announce_all(struct broadcast *broadcast, port_t id)
{
    struct streams *streams = &broadcast->streams;

    for (size_t i = 0; i < streams->index.count; i++) {
        struct stream *stream = stream_at(streams, i);

        stream->tracks[id].announce_due |= !stream_is_hidden(streams, stream, &stream->tracks[id]);
        stream_set_busy(streams, stream, true);
    }
}

static void check_stream(struct streams *streams, struct stream *stream)
{
    if (!log_is_sound(&stream->log)) {
        self_note_failure(streams->lanes->self, NO_PORT,
                          "a sender's messages did not follow one another");
        stream_drop(streams, stream, stream->log.length);
    }
    if (!stream_is_backfilling(stream) || !log_is_sound(&stream->later) ||
        stream_is_own(streams, stream))
        stream_drop_later(streams, stream);
    stream->passed_over &= !stream_is_own(streams, stream);
    stream->detoured = usec_min(stream->detoured, stream->log.have);
    FOR_EACH_LANE (id, streams->lanes) {
        struct track *track = &stream->tracks[id];

        track->allowance = usec_min(
            track->allowance, stream->log.have - usec_min(stream->log.have, track->heard.have));
        track->pulled = usec_min(track->pulled, stream->log.have);
    }
    stream_set_busy(streams, stream, true);
}

void broadcast_check(struct broadcast *broadcast)
{
    struct streams *streams = &broadcast->streams;
    const struct self *self = streams->lanes->self;

    if (streams->started_at > self->context.now)
        streams->started_at = 0;
    log_index_repair(&streams->index, &self->driver.entropy);
    streams->memory = 0;
    for (size_t i = 0; i < streams->index.count; i++)
        streams->memory += stream_at(streams, i)->log.memory + stream_at(streams, i)->later.memory;
    for (size_t i = 0; i < streams->index.count; i++)
        check_stream(streams, stream_at(streams, i));
}

static bool discard(void *context, void *owner)
{
    stream_destroy(context, owner);
    return false;
}

void broadcast_free(struct broadcast *broadcast)
{
    log_index_filter(&broadcast->streams.index, discard, &broadcast->streams);
}
