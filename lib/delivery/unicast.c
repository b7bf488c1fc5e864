#include "delivery/unicast.h"

#include <stdlib.h>

#include "base/memory.h"

/* A packet holds its kind, the log's id, and then: */
enum packet_kind {
    PACKET_PIECE, /* the sender's name, its oldest position, a piece */
    PACKET_ACK,   /* how much the recipient has */
    /* The same two again. A probe queues behind all before it, so what its answer lacks is lost. */
    PACKET_PROBE,
    PACKET_PROBE_ACK,
};

static struct self *self_of(const struct unicast *unicast)
{
    return unicast->packets.lanes->self;
}

static struct outgoing *outgoing_at(const struct unicast *unicast, size_t place)
{
    return (struct outgoing *)unicast->outgoing.logs[place];
}

/* NO_NAME unless exactly one node of the last tree has that label. */
static name_t sole_bearer(const struct unicast *unicast, const char *label)
{
    const struct result *result = &unicast->packets.lanes->tree->publication.result;
    name_t found = NO_NAME;

    for (size_t i = 0; i < result->count; i++) {
        if (strcmp(result->members[i].label, label) != 0)
            continue;
        if (found != NO_NAME)
            return NO_NAME;
        found = result->members[i].name;
    }
    return found;
}

bool unicast_submit(struct unicast *unicast, const struct parcel *parcel)
{
    const name_t to = parcel->to;
    const char *label = parcel->to_label != NULL ? parcel->to_label : "";
    struct self *self = self_of(unicast);
    struct outgoing *outgoing = NULL;
    size_t memory = 0;

    if (to == self->name) {
        struct log own = {0};

        message_show(log_append(&own, self, MESSAGE_UNCOUNTED, parcel->payload, parcel->size), self,
                     true);
        log_drop(&own, own.length);
        return true;
    }
    for (size_t i = 0; i < unicast->outgoing.count; i++) {
        if (log_id_is_bulk(outgoing_at(unicast, i)->log.id) != parcel->bulk)
            continue;
        memory += outgoing_at(unicast, i)->log.memory;
        if (outgoing_at(unicast, i)->to == to ||
            (*label != '\0' && strcmp(outgoing_at(unicast, i)->label, label) == 0))
            outgoing = outgoing_at(unicast, i);
    }
    if (memory >= MAX_UNICAST_SIZE || (outgoing != NULL && outgoing->log.memory >= UNICAST_WINDOW))
        return false;
    if (outgoing == NULL) {
        outgoing = memory_new(1, sizeof *outgoing);
        outgoing->log.id = log_draw_id(&self->driver.entropy, parcel->bulk);
        outgoing->label = memory_copy_text(label, strlen(label));
        log_index_add(&unicast->outgoing, &outgoing->log);
    }
    outgoing->to = to;
    if (outgoing->log.length == 0)
        outgoing->waiting_since = outgoing->advanced_at = self->context.now;
    log_append(&outgoing->log, self, MESSAGE_UNCOUNTED, parcel->payload, parcel->size);
    return true;
}

/* After a reset or a restart the recipient has a new name. */
static void find_recipient(const struct unicast *unicast, struct outgoing *outgoing)
{
    const struct tree *tree = unicast->packets.lanes->tree;

    if (!tree_is_stable(tree) || !tree->publication.result.is_whole || *outgoing->label == '\0' ||
        result_find(&tree->publication.result, outgoing->to) != NULL)
        return;

    const name_t found = sole_bearer(unicast, outgoing->label);

    if (found != NO_NAME && found != self_of(unicast)->name)
        outgoing->to = found;
}

static usec_t resend_time(const struct unicast *unicast, const struct outgoing *outgoing)
{
    const struct self *self = self_of(unicast);

    if (outgoing->log.length == 0)
        return NEVER;

    const usec_t first =
        usec_max(4 * lanes_crossing_time(unicast->packets.lanes), self->settings.hello / 4);
    const usec_t pause =
        usec_min(first << usec_min(outgoing->timeouts, 8), usec_max(first, self->settings.dead));

    return timer_end(outgoing->waiting_since, pause, self->context.now);
}

/* Returns the piece's end, or `from` if it could not set out. */
static position_t send_piece(struct unicast *unicast, const struct outgoing *outgoing,
                             enum packet_kind kind, position_t from)
{
    const struct self *self = self_of(unicast);
    uint8_t bytes[MAX_PACKET_SIZE];
    struct writer writer = {.bytes = bytes, .capacity = sizeof bytes};

    write_u8(&writer, (uint8_t)kind);
    write_u64(&writer, outgoing->log.id);
    write_u64(&writer, self->name);
    write_varint(&writer, log_oldest(&outgoing->log));

    const position_t end = log_write_piece(&outgoing->log, from, &writer, self->context.now);

    return !writer.failed && packets_send(&unicast->packets, outgoing->to, bytes, writer.size)
               ? end
               : from;
}

/* The other half of the queues is for what passes through, but a little of each log always goes. */
static void send_pieces(struct unicast *unicast, struct outgoing *outgoing)
{
    while (!outgoing->probing && outgoing->next < outgoing->log.have &&
           (unicast->packets.memory < MAX_QUEUE_SIZE / 2 ||
            outgoing->next < outgoing->acknowledged + MAX_PACKET_SIZE)) {
        const position_t from = outgoing->next;

        outgoing->next = send_piece(unicast, outgoing, PACKET_PIECE, from);
        if (outgoing->next == from)
            return;
    }
}

void unicast_step(struct unicast *unicast, bool new_tree)
{
    const usec_t now = self_of(unicast)->context.now;

    for (size_t i = 0; i < unicast->outgoing.count; i++) {
        struct outgoing *outgoing = outgoing_at(unicast, i);

        if ((new_tree && outgoing->log.length > 0) || resend_time(unicast, outgoing) <= now) {
            find_recipient(unicast, outgoing);
            outgoing->timeouts =
                new_tree ? 0 : (uint8_t)usec_min(outgoing->timeouts + 1U, UINT8_MAX);
            outgoing->waiting_since = now;
            outgoing->probing = true;
            send_piece(unicast, outgoing, PACKET_PROBE, log_oldest(&outgoing->log));
        }
        send_pieces(unicast, outgoing);
    }
}

usec_t unicast_deadline(const struct unicast *unicast)
{
    usec_t deadline = NEVER;

    for (size_t i = 0; i < unicast->outgoing.count; i++)
        deadline = usec_min(deadline, resend_time(unicast, outgoing_at(unicast, i)));
    return deadline;
}

static void take_ack(struct unicast *unicast, uint64_t id, position_t have, bool of_probe)
{
    struct outgoing *outgoing = log_index_find(&unicast->outgoing, id);
    struct self *self = self_of(unicast);

    if (outgoing == NULL)
        return;
    if (have > outgoing->log.have) {
        self_note_failure(self, NO_PORT, "an acknowledgement of what was never sent");
        outgoing->log.id = log_draw_id(&self->driver.entropy, log_id_is_bulk(id));
        log_index_repair(&unicast->outgoing, &self->driver.entropy);
        return;
    }
    /* A recipient that has no room yet is there all the same, and is waited for. */
    outgoing->advanced_at = self->context.now;
    if (have > outgoing->acknowledged) {
        outgoing->waiting_since = self->context.now;
        outgoing->timeouts = 0;
    }
    outgoing->acknowledged = have;
    log_drop(&outgoing->log, log_count_before(&outgoing->log, have));
    outgoing->next =
        usec_max(of_probe && outgoing->probing ? log_oldest(&outgoing->log) : outgoing->next, have);
    outgoing->probing &= !of_probe && outgoing->log.length > 0;
}

static size_t unfinished_memory(const struct unicast *unicast)
{
    size_t sum = 0;

    for (size_t i = 0; i < unicast->incoming.count; i++)
        sum += log_unfinished(unicast->incoming.logs[i]);
    return sum;
}

static void take_piece(struct unicast *unicast, uint64_t id, struct reader *reader, bool is_probe)
{
    const struct self *self = self_of(unicast);
    const name_t from = read_u64(reader);
    const position_t oldest = read_varint(reader);
    struct incoming *incoming = log_index_find(&unicast->incoming, id);
    struct piece piece;

    piece_read(reader, &piece);
    if (reader->failed || oldest > piece.position ||
        (incoming == NULL && unicast->incoming.count >= MAX_INCOMING_LOGS))
        return;
    if (incoming == NULL) {
        incoming = memory_new(1, sizeof *incoming);
        incoming->log.id = id;
        log_index_add(&unicast->incoming, &incoming->log);
    }

    struct log *log = &incoming->log;
    const struct message *message = NULL;

    incoming->heard_at = self->context.now;
    log->have = usec_max(log->have, oldest); /* the rest went to this node's predecessor */
    if (piece.position <= log->have && piece_end(&piece) > log->have &&
        !(piece_is_unfinished_head(&piece) && unfinished_memory(unicast) >= unfinished_limit(self)))
        message = log_take(log, &piece, self->context.now);
    if (message != NULL) {
        message_show(message, self, true);
        log_drop(log, log->length);
    }

    uint8_t bytes[1 + sizeof id + MAX_VARINT_SIZE];
    struct writer writer = {.bytes = bytes, .capacity = sizeof bytes};

    write_u8(&writer, is_probe ? PACKET_PROBE_ACK : PACKET_ACK);
    write_u64(&writer, id);
    write_varint(&writer, log->have);
    packets_send(&unicast->packets, from, bytes, writer.size);
}

/* A packet that makes no sense is not the link's fault, and is only dropped. */
void unicast_read(struct unicast *unicast, struct frame_in *in)
{
    struct reader reader;

    if (!packets_read(&unicast->packets, in, &reader))
        return;

    const uint8_t kind = read_u8(&reader);
    const uint64_t id = read_u64(&reader);

    if (kind == PACKET_PIECE || kind == PACKET_PROBE)
        take_piece(unicast, id, &reader, kind == PACKET_PROBE);
    else if (kind == PACKET_ACK || kind == PACKET_PROBE_ACK)
        take_ack(unicast, id, read_varint(&reader), kind == PACKET_PROBE_ACK);
}

bool unicast_seeks_recipient(const struct unicast *unicast)
{
    const struct self *self = self_of(unicast);

    for (size_t i = 0; i < unicast->outgoing.count; i++) {
        const struct outgoing *outgoing = outgoing_at(unicast, i);

        if (outgoing->log.length > 0 && *outgoing->label != '\0' &&
            age_of(outgoing->advanced_at, self->context.now) >= self->settings.dead)
            return true;
    }
    return false;
}

bool unicast_is_idle(const struct unicast *unicast)
{
    for (size_t i = 0; i < unicast->outgoing.count; i++) {
        if (outgoing_at(unicast, i)->log.length > 0)
            return false;
    }
    return true;
}

static bool discard_outgoing(void *context, void *owner)
{
    struct outgoing *outgoing = owner;

    (void)context;
    log_drop(&outgoing->log, outgoing->log.length);
    free(outgoing->label);
    free(outgoing);
    return false;
}

static bool discard_incoming(void *context, void *owner)
{
    struct incoming *incoming = owner;

    (void)context;
    log_drop(&incoming->log, incoming->log.length);
    free(incoming);
    return false;
}

/* One that is done with goes, so that the next message meets no old record, which may be corrupt.
 */
static bool review_outgoing(void *context, void *owner)
{
    struct self *self = context;
    const struct outgoing *outgoing = owner;
    const struct log *log = &outgoing->log;

    if (log->length > 0 && log_is_sound(log) &&
        log->have == message_end(log->messages[log->length - 1]) &&
        age_of(outgoing->advanced_at, self->context.now) < UNICAST_PATIENCE)
        return true;
    self->counters.messages_undelivered += log->length;
    if (log->length > 0)
        self_notify(self, (struct node_event){.kind = NODE_EVENT_UNDELIVERED,
                                              .port = NO_PORT,
                                              .name = outgoing->to,
                                              .label = outgoing->label,
                                              .missed = log->length});
    return discard_outgoing(NULL, owner);
}

/* It outlasts the sender's patience, or a repeat could be shown twice. */
static bool review_incoming(void *context, void *owner)
{
    const struct self *self = context;
    const struct incoming *incoming = owner;

    return age_of(incoming->heard_at, self->context.now) <
               UNICAST_PATIENCE + UNICAST_PATIENCE / 4 ||
           discard_incoming(NULL, owner);
}

/*
 * A sender that still runs asks at least once in every `dead`. But its packets may wait longer for
 * their turn on a narrow link, so no more messages go than must.
 */
static void drop_stalled_messages(struct unicast *unicast)
{
    const struct self *self = self_of(unicast);
    size_t memory = unfinished_memory(unicast);

    for (size_t i = 0; i < unicast->incoming.count && memory >= unfinished_limit(self); i++) {
        struct incoming *incoming = (struct incoming *)unicast->incoming.logs[i];

        if (age_of(incoming->heard_at, self->context.now) > 4 * self->settings.dead) {
            memory -= log_unfinished(&incoming->log);
            log_drop_unfinished(&incoming->log);
        }
    }
}

void unicast_review(struct unicast *unicast)
{
    struct self *self = self_of(unicast);

    drop_stalled_messages(unicast);
    log_index_filter(&unicast->outgoing, review_outgoing, self);
    log_index_filter(&unicast->incoming, review_incoming, self);
    log_index_repair(&unicast->outgoing, &self->driver.entropy);
    log_index_repair(&unicast->incoming, &self->driver.entropy);
    packets_recount(&unicast->packets);
}

void unicast_free(struct unicast *unicast)
{
    log_index_filter(&unicast->outgoing, discard_outgoing, NULL);
    log_index_filter(&unicast->incoming, discard_incoming, NULL);
    free(unicast->packets.flows);
}
