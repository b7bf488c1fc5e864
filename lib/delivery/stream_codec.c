#include "delivery/stream_codec.h"

#include "delivery/backfill.h"

enum progress_flag {
    IS_PULL = 1 << 0,
    IS_URGENT = 1 << 1, /* what is announced has come round a break in the tree */
    HAS_SENDER = 1 << 2,
    IS_ABSENT = 1 << 3, /* the sender had left the tree when the stream stood there */
};

enum skip_flag {
    HAS_ENDED = 1 << 0,
    IS_SPARED = 1 << 1, /* only in answer to an uptime, since it would pass for the other */
};

static void write_uptime(struct frame_out *out, const struct streams *streams, uint64_t id)
{
    uint8_t bytes[sizeof id + MAX_VARINT_SIZE];
    struct writer entry = {.bytes = bytes, .capacity = sizeof bytes};

    write_u64(&entry, id);
    write_age(&entry, age_of(streams->started_at, out->self->context.now));
    write_u8(&out->writer, ENTRY_UPTIME);
    write_varint(&out->writer, entry.size);
    write_bytes(&out->writer, bytes, entry.size);
}

static position_t read_position(struct reader *reader)
{
    const position_t position = read_varint(reader);

    reader->failed |= position > LAST_POSITION;
    return position;
}

static bool write_progress(struct frame_out *out, const struct streams *streams,
                           struct stream *stream)
{
    struct writer *writer = &out->writer;
    struct track *track = &stream->tracks[out->port->id];
    const size_t start = writer->size;
    const position_t have = stream->log.have;
    const position_t room = usec_min(stream->limit - usec_min(stream->limit, have), STREAM_WINDOW);

    write_u8(writer, ENTRY_PROGRESS);
    write_u64(writer, stream->log.id);
    write_u8(writer, (track->pull_due ? IS_PULL : 0) | (track->announce_due ? HAS_SENDER : 0) |
                         (track->told.have < stream->detoured ? IS_URGENT : 0) |
                         (have > 0 && stream->absent_at == have ? IS_ABSENT : 0));
    write_varint(writer, have);
    write_varint(writer, STREAM_WINDOW - room);
    write_varint(writer, have - usec_min(have, log_oldest(&stream->log)));
    write_varint(writer, age_of(stream->alive_at, out->self->context.now) / SECOND);
    if (track->announce_due)
        write_u64(writer, stream->sender);
    if (track->pull_due && have == 0 && !stream->thorough)
        write_uptime(out, streams, stream->log.id);
    if (!writer_keep(writer, start))
        return false;
    track->told = (struct progress){have, have + room};
    track->announce_due = track->pull_due = false;
    return true;
}

void streams_write_progress(struct streams *streams, struct frame_out *out)
{
    struct lane *lane = &streams->lanes->at[out->port->id];
    struct stream *stream;

    TAILQ_FOREACH (stream, &streams->busy, in_busy) {
        const struct track *track = &stream->tracks[out->port->id];
        const bool due = track->announce_due || track->pull_due ||
                         (lane->announce_due && track_has_news(track, stream) &&
                          !stream_is_hidden(streams, stream, track));

        if (due && !write_progress(out, streams, stream))
            return;
    }
    lane->announce_due = false;
}

/* Nobody else can have more of this node's own stream. If one does, it is no longer its own. */
static void note_heard(struct streams *streams, struct stream *stream, struct track *track,
                       position_t have)
{
    const position_t own = stream->log.have;

    /* A newcomer's progress is only half the sender's to use, or it would never catch up. */
    if (track->heard.have > 0 && have > track->heard.have)
        track->allowance -= usec_min(track->allowance, (have - track->heard.have) / 2);
    else if (have < track->heard.have) /* it has gone back, which is no reason to wait for it */
        track->allowance += track->heard.have - have;
    track->heard.have = have;
    track->allowance = usec_min(track->allowance, own - usec_min(own, have));
    if (stream_is_own(streams, stream) && have > own) {
        self_note_failure(streams->lanes->self, NO_PORT, "a message that this node never sent");
        stream_disown(streams, stream);
    }
}

/*
 * Corruption may give two senders one stream, of one length. The greater name then spreads, and the
 * other sender answers it with a message, before a real one of either can be lost.
 */
static void note_rival(const struct streams *streams, struct stream *stream, name_t sender)
{
    stream->sender = sender;
    FOR_EACH_LANE (id, streams->lanes)
        stream->tracks[id].announce_due = true;
}

/* A pull may have crossed the very pieces that it asks for. */
static bool is_on_its_way(const struct track *track, const struct link *link, position_t wanted)
{
    return link->session.outbox.outstanding && link->session.outbox.number == track->run_frame &&
           track->run_from <= wanted && wanted < track->next;
}

static void read_progress(struct streams *streams, struct frame_in *in, uint64_t id)
{
    const uint8_t flags = read_u8(&in->reader);
    const position_t have = read_position(&in->reader);
    const position_t shortfall = read_position(&in->reader);
    const position_t kept = read_position(&in->reader);
    const usec_t idle = usec_min(read_varint(&in->reader), UINT32_MAX) * SECOND;
    const name_t sender = flags & HAS_SENDER ? read_u64(&in->reader) : NO_NAME;

    if (in->reader.failed)
        return;
    /* A neighbour with a longer history still announces what this node has rightly forgotten. */
    if (!(flags & IS_PULL) && streams_is_faded(streams, in->self->context.now - idle) &&
        log_index_find(&streams->index, id) == NULL)
        return;

    struct stream *stream = streams_get(streams, id, idle);
    struct track *track = &stream->tracks[in->port->id];

    note_heard(streams, stream, track, have);
    if (have == stream->log.have && sender > stream->sender)
        note_rival(streams, stream, sender);
    track->heard.limit = have + STREAM_WINDOW - usec_min(shortfall, STREAM_WINDOW);
    if ((flags & IS_ABSENT) && have >= stream->log.have)
        stream->absent_at = have;
    track->heard_oldest = have - usec_min(have, kept);
    stream->hurry |= (flags & IS_URGENT) && have > stream->log.have;
    /* A grafted neighbour announces when another way has been quicker, and that ends the graft. */
    track->grafted = (flags & IS_PULL) && !streams->lanes->at[in->port->id].eager;
    if (flags & IS_PULL) {
        track->next = is_on_its_way(track, &in->port->link, have) ? track->next : have;
        track->spared_to = 0;
        track->until = track->pulled = stream->log.have;
        track->announce_due |= have >= stream->log.have;
        if (have < stream->log.have)
            streams->lanes->self->counters.pulls_served++;
    }
}

/* The uptime may have been on its way for a while, so a little more is sent than it asks for. */
static void read_uptime(struct streams *streams, struct frame_in *in, uint64_t id)
{
    const struct link_context *context = &in->self->context;
    const usec_t uptime =
        read_age(&in->reader) + timing_stall(context, &in->port->link.session.path);
    struct stream *stream = log_index_find(&streams->index, id);

    if (stream == NULL || in->reader.failed)
        return;

    const struct log *log = &stream->log;
    const size_t whole = log_count_before(log, log->have);
    size_t old = 0;

    while (old < whole && age_of(log->messages[old]->born_at, context->now) > uptime)
        old++;
    if (old > 0)
        stream->tracks[in->port->id].spared_to = message_end(log->messages[old - 1]);
    else if (stream->passed_over && age_of(stream->dropped_at, context->now) > uptime)
        stream->tracks[in->port->id].spared_to = log_oldest(log);
}

static position_t write_skip(struct frame_out *out, const struct stream *stream, position_t from)
{
    const struct log *log = &stream->log;
    const position_t spared_to = stream->tracks[out->port->id].spared_to;
    const position_t first = usec_max(spared_to, log_oldest(log));
    const bool any_kept = from < first && log_holds(log, first);
    const position_t to = any_kept ? first : log->have;
    const size_t before = log_count_before(log, to);
    const size_t label_size = strnlen(stream->label, MAX_LABEL_SIZE);
    const usec_t now = out->self->context.now;

    write_varint(&out->writer, to);
    write_varint(&out->writer, any_kept ? log->messages[before]->counted_before : log->counted);
    write_age(&out->writer, age_of(stream->began_at, now));
    write_age(&out->writer,
              age_of(before > 0 ? log->messages[before - 1]->born_at : stream->dropped_at, now));
    write_u64(&out->writer, stream->sender);
    write_u8(&out->writer, (stream->ended ? HAS_ENDED : 0) | (to == spared_to ? IS_SPARED : 0));
    write_u8(&out->writer, (uint8_t)label_size);
    write_bytes(&out->writer, stream->label, label_size);
    return to;
}

/* Returns false if the frame is full. */
static bool write_pieces(struct frame_out *out, struct stream *stream)
{
    struct track *track = &stream->tracks[out->port->id];
    const uint8_t frame = out->port->link.session.outbox.number + 1;

    track->until = usec_min(track->until, stream->log.have);
    for (bool is_first = true; track_is_sending(track); is_first = false) {
        const position_t from = usec_max(track->next, track->heard.have);
        const bool held = from >= track->spared_to && log_holds(&stream->log, from);
        const bool detour = track->grafted || from < usec_max(track->pulled, stream->detoured);
        const size_t start = out->writer.size;

        if (held && from >= progress_limit(&track->heard) + stream_overdraft(stream))
            break;
        write_u8(&out->writer, !held ? ENTRY_SKIP : detour ? ENTRY_DETOUR : ENTRY_PIECE);
        write_u64(&out->writer, stream->log.id);

        const position_t end =
            held ? log_write_piece(&stream->log, from, &out->writer, out->self->context.now)
                 : write_skip(out, stream, from);

        if (!writer_keep(&out->writer, start))
            return false;
        if (is_first) {
            track->run_from = from;
            track->run_frame = frame;
        }
        track->spared_to = 0;
        track->next = end;
        track->told.have = usec_max(track->told.have, end);
    }
    return true;
}

void streams_write_pieces(struct streams *streams, struct frame_out *out, bool bulk)
{
    struct stream *stream;

    TAILQ_FOREACH (stream, &streams->busy, in_busy) {
        const size_t start = out->writer.size;

        if (log_id_is_bulk(stream->log.id) != bulk || write_pieces(out, stream))
            continue;
        /* If it has had some, the others go first next time. */
        if (out->writer.size > start) {
            TAILQ_REMOVE(&streams->busy, stream, in_busy);
            TAILQ_INSERT_TAIL(&streams->busy, stream, in_busy);
        }
        return;
    }
}

static void take_message(struct streams *streams, struct stream *stream,
                         const struct message *message)
{
    const usec_t now = streams->lanes->self->context.now;

    if (stream_is_backfilling(stream)) {
        /* All that it fetches is older than this node, unless it only believes to have gone back.
         */
        if (!streams_ran_at(streams, message->born_at - 2 * streams->lanes->self->settings.dead))
            return;
        stream_drop_later(streams, stream);
    }
    if (message->kind == MESSAGE_LAST) {
        stream->ended = true;
        FOR_EACH_LANE (id, streams->lanes) /* its sender waits to hear that it has arrived */
            stream->tracks[id].announce_due = true;
    }
    if (!streams_ran_at(streams, message->born_at))
        return;
    /* A neighbour with a longer history may bring what this node has shown, and since forgotten. */
    if (streams_is_faded(streams, message->born_at) &&
        age_of(message->born_at, now) > age_of(streams->forgot_at, now))
        stream_tell_of_gap(streams, stream, message->kind == MESSAGE_COUNTED ? MISSED_UNKNOWN : 0);
    else
        message_show(message, streams->lanes->self, false);
}

static void read_piece(struct streams *streams, struct frame_in *in, uint64_t id, bool detour)
{
    const usec_t now = in->self->context.now;
    struct piece piece;

    piece_read(&in->reader, &piece);
    if (in->reader.failed)
        return;

    struct stream *stream = streams_get(streams, id, 0);
    struct track *track = &stream->tracks[in->port->id];
    const position_t had = stream->log.have;

    note_heard(streams, stream, track, usec_max(track->heard.have, piece_end(&piece)));
    stream->hurry |= piece.position > had;
    if (piece.position > had || piece_end(&piece) <= had)
        return;
    if (piece_is_unfinished_head(&piece) &&
        streams_unfinished(streams) >= unfinished_limit(in->self))
        return;
    if (piece.has_head && !stream_is_backfilling(stream)) {
        stream_note_sender(stream, piece.sender, piece.label, piece.label_size);
        stream->ended = false;
        if (piece.age < age_of(stream->alive_at, now))
            stream->alive_at = now - piece.age;
        if (piece.position == 0)
            stream->began_at = now - piece.age;
    }
    streams->memory -= stream->log.memory;

    const struct message *message = log_take(&stream->log, &piece, now);

    streams->memory += stream->log.memory;
    stream->waiting_since = stream->advanced_at = now;
    stream->absence_told = false;
    if (detour)
        stream->detoured = stream->log.have;
    stream_pass_on(streams, stream, had, in->port->id);
    if (message != NULL)
        take_message(streams, stream, message);
    if (stream->log.have >= log_oldest(&stream->later))
        backfill_end(streams, stream);
}

/* The count is known unless some of the stream may be from before the start, or heard and
 * forgotten. */
static uint64_t count_missed(const struct streams *streams, const struct stream *stream,
                             uint64_t counted)
{
    const usec_t now = streams->lanes->self->context.now;
    const bool known = stream->log.have > 0 || counted == 0 ||
                       age_of(stream->began_at, now) <= age_of(streams->forgot_at, now);

    return known && counted >= stream->log.counted ? counted - stream->log.counted : MISSED_UNKNOWN;
}

static void read_skip(struct streams *streams, struct frame_in *in, uint64_t id)
{
    const usec_t now = in->self->context.now;
    const position_t to = read_position(&in->reader);
    const uint64_t counted = read_varint(&in->reader);
    const usec_t began_at = now - read_age(&in->reader);
    const usec_t dropped_at = now - read_age(&in->reader);
    const name_t sender = read_u64(&in->reader);
    const uint8_t flags = read_u8(&in->reader);
    const uint8_t label_size = read_u8(&in->reader);
    const char *label = (const char *)read_bytes(&in->reader, label_size);

    if (in->reader.failed)
        return;

    struct stream *stream = streams_get(streams, id, 0);
    struct track *track = &stream->tracks[in->port->id];

    note_heard(streams, stream, track, usec_max(track->heard.have, to));
    track->heard_oldest = flags & IS_SPARED ? track->heard_oldest : to;
    if (to <= stream->log.have)
        return;
    stream->thorough |= (flags & IS_SPARED) && streams_ran_at(streams, dropped_at);
    /* Another neighbour may still keep what this one has dropped. */
    if (flags & IS_SPARED
            ? stream->thorough
            : stream->pulled_from != in->port->id || stream->pulled <= stream->log.have) {
        stream->hurry = true;
        return;
    }
    if (to >= log_oldest(&stream->later))
        backfill_end(streams, stream);
    if (to <= stream->log.have)
        return;
    stream_note_sender(stream, sender, label, label_size);
    stream->began_at = began_at;
    if (streams_ran_at(streams, dropped_at))
        stream_tell_of_gap(streams, stream, count_missed(streams, stream, counted));
    FOR_EACH_LANE (lane, streams->lanes) /* the others may be as far behind as this node was */
        stream->tracks[lane].allowance +=
            to - usec_min(to, usec_max(stream->log.have, stream->tracks[lane].heard.have));
    stream_drop(streams, stream, stream->log.length);
    stream->log.have = stream->detoured = to;
    stream->log.counted = counted;
    stream->dropped_at = dropped_at;
    stream->ended = (flags & HAS_ENDED) != 0;
    stream->passed_over = (flags & IS_SPARED) != 0;
    stream->waiting_since = stream->advanced_at = now;
}

void streams_read(struct streams *streams, struct frame_in *in, uint8_t tag)
{
    const uint64_t id = read_u64(&in->reader);

    if (tag == ENTRY_PROGRESS)
        read_progress(streams, in, id);
    else if (tag == ENTRY_UPTIME)
        read_uptime(streams, in, id);
    else if (tag == ENTRY_SKIP)
        read_skip(streams, in, id);
    else
        read_piece(streams, in, id, tag == ENTRY_DETOUR);
}

uint32_t streams_digest(const struct streams *streams, port_t id, bool told)
{
    digest_t sum = 0;

    for (size_t i = 0; i < streams->index.count; i++) {
        const struct stream *stream = stream_at(streams, i);
        const struct progress *progress =
            told ? &stream->tracks[id].told : &stream->tracks[id].heard;

        if (progress->have != 0 || progress->limit != 0)
            sum += digest_add(digest_add(stream->log.id + stream->sender, progress->have),
                              progress->limit);
    }
    return (uint32_t)sum;
}
