#include "delivery/log.h"

#include <stdlib.h>

#include "base/memory.h"

enum {
    LENGTH_FIELD_SIZE = 3,
    LEAST_PIECE = 16, /* a shorter one, which does not end its message, is not worth its entry */
};

void write_age(struct writer *writer, usec_t age)
{
    write_varint(writer, usec_min(age / MILLISECOND, UINT64_C(1) << 42));
}

usec_t read_age(struct reader *reader)
{
    return usec_min(read_varint(reader), UINT64_C(1) << 42) * MILLISECOND;
}

uint64_t log_draw_id(const struct entropy *entropy, bool bulk)
{
    const uint64_t id = entropy_draw(entropy);

    if (bulk)
        return (id & ~BULK_ID_BITS) | BULK_ID_MARK;
    return log_id_is_bulk(id) ? id + 1 : id;
}

static size_t memory_of(const struct message *message)
{
    return sizeof *message + message->label_size + message->size + 4 * sizeof(void *);
}

static size_t payload_offset(const struct message *message)
{
    return message->label_size + 1;
}

static void add_message(struct log *log, struct message *message)
{
    if (log->length == log->capacity) {
        log->capacity = 2 * log->capacity + 4;
        log->messages = memory_resize(log->messages, log->length, log->capacity, sizeof message);
    }
    log->messages[log->length++] = message;
    log->memory += memory_of(message);
}

static struct message *begin_message(struct log *log, const struct piece *head, usec_t now)
{
    struct message *message =
        memory_new(1, sizeof *message + head->label_size + head->message_size + 2);

    message->position = head->position;
    message->counted_before = log->counted = head->counted_before;
    message->born_at = now - head->age;
    message->sender = head->sender;
    message->kind = head->kind;
    message->label_size = head->label_size;
    message->size = head->message_size;
    memcpy(message->bytes, head->label, head->label_size);
    add_message(log, message);
    return message;
}

const struct message *log_append(struct log *log, const struct self *self, enum message_kind kind,
                                 const void *payload, size_t size)
{
    const struct piece whole = {
        .position = log->have,
        .has_head = true,
        .counted_before = log->counted,
        .sender = self->name,
        .kind = (uint8_t)kind,
        .label_size = strlen(self->settings.label),
        .label = self->settings.label,
        .message_size = size,
        .size = size,
        .bytes = payload,
    };

    return log_take(log, &whole, self->context.now);
}

/* The message that the piece belongs to. NULL only after corruption, which has then cost the rest.
 */
static struct message *place_of(struct log *log, const struct piece *piece, usec_t now)
{
    struct message *last = log->length > 0 ? log->messages[log->length - 1] : NULL;
    const position_t start = piece->position + (piece->has_head ? HEAD_SPAN : 0);

    if (piece->has_head && piece->position == log->have) {
        if (last != NULL && message_end(last) != log->have)
            log_drop(log, log->length);
        return begin_message(log, piece, now);
    }
    if (last != NULL && last->position <= LAST_POSITION && last->position + HEAD_SPAN <= start &&
        piece_end(piece) <= message_end(last))
        return last;
    log_drop(log, log->length);
    return NULL;
}

const struct message *log_take(struct log *log, const struct piece *piece, usec_t now)
{
    struct message *message = place_of(log, piece, now);

    log->have = piece_end(piece);
    if (message == NULL)
        return NULL;

    const size_t filled = log->have - message->position - HEAD_SPAN;

    if (piece->size > 0)
        memcpy(message->bytes + payload_offset(message) + filled - piece->size, piece->bytes,
               piece->size);
    if (filled < message->size)
        return NULL;
    log->counted += message->kind == MESSAGE_COUNTED;
    return message;
}

size_t log_count_before(const struct log *log, position_t position)
{
    size_t low = 0;

    for (size_t high = log->length; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (message_end(log->messages[middle]) <= position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void log_drop(struct log *log, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        log->memory -= memory_of(log->messages[i]);
        free(log->messages[i]);
    }
    log->length -= count;
    if (log->length > 0) {
        memmove(log->messages, log->messages + count, log->length * sizeof *log->messages);
    } else {
        free(log->messages);
        log->messages = NULL;
        log->capacity = 0;
    }
}

size_t log_unfinished(const struct log *log)
{
    const struct message *last = log->length > 0 ? log->messages[log->length - 1] : NULL;

    return last != NULL && message_end(last) > log->have ? memory_of(last) : 0;
}

void log_drop_unfinished(struct log *log)
{
    if (log_unfinished(log) == 0)
        return;

    struct message *last = log->messages[--log->length];

    log->have = usec_min(log->have, last->position);
    log->memory -= memory_of(last);
    free(last);
    log_drop(log, 0);
}

void log_join(struct log *log, struct log *later)
{
    for (size_t i = 0; i < later->length; i++)
        add_message(log, later->messages[i]);
    log->have = later->have;
    log->counted = later->counted;
    free(later->messages);
    *later = (struct log){0};
}

bool log_is_sound(const struct log *log)
{
    position_t next = log_oldest(log);

    for (size_t i = 0; i < log->length; i++) {
        if (log->messages[i]->position != next || next > log->have || log->have - next < HEAD_SPAN)
            return false;
        next = message_end(log->messages[i]);
    }
    return log->have <= next && log->have <= LAST_POSITION;
}

static const struct message *message_at(const struct log *log, position_t position)
{
    const size_t place = log_count_before(log, position);

    if (place == log->length || position >= log->have)
        return NULL;

    const struct message *message = log->messages[place];
    const position_t offset = position - message->position;

    if (offset == 0)
        return log->have - position >= HEAD_SPAN ? message : NULL;
    return offset >= HEAD_SPAN && offset < HEAD_SPAN + message->size ? message : NULL;
}

bool log_holds(const struct log *log, position_t position)
{
    return message_at(log, position) != NULL;
}

static void write_head(struct writer *writer, const struct message *message, usec_t now)
{
    write_u8(writer, message->kind);
    write_varint(writer, message->counted_before);
    write_age(writer, age_of(message->born_at, now));
    write_u64(writer, message->sender);
    write_varint(writer, message->size);
    write_u8(writer, (uint8_t)message->label_size);
    write_bytes(writer, message->bytes, message->label_size);
}

position_t log_write_piece(const struct log *log, position_t from, struct writer *writer,
                           usec_t now)
{
    const struct message *message = message_at(log, from);

    if (message == NULL) {
        writer->failed = true;
        return from;
    }

    const bool has_head = from == message->position;
    const position_t start = has_head ? from + HEAD_SPAN : from;
    const size_t offset = start - message->position - HEAD_SPAN;
    const size_t ready = usec_min(message->size - offset, log->have - start);

    write_varint(writer, from << 1 | has_head);
    if (has_head)
        write_head(writer, message, now);

    const size_t room = writer_room(writer);
    const size_t size = usec_min(ready, room - usec_min(room, LENGTH_FIELD_SIZE));

    writer->failed |= size < usec_min(ready, LEAST_PIECE);
    write_varint(writer, size);
    write_bytes(writer, message->bytes + payload_offset(message) + offset, size);
    return start + size;
}

void piece_read(struct reader *reader, struct piece *piece)
{
    const uint64_t place = read_varint(reader);

    *piece = (struct piece){.position = place >> 1, .has_head = place & 1};
    if (piece->has_head) {
        piece->kind = read_u8(reader);
        piece->counted_before = read_varint(reader);
        piece->age = read_age(reader);
        piece->sender = read_u64(reader);
        piece->message_size = read_size(reader);
        piece->label_size = read_u8(reader);
        piece->label = (const char *)read_bytes(reader, piece->label_size);
    }
    piece->size = read_size(reader);
    piece->bytes = read_bytes(reader, piece->size);
    reader->failed |= piece->position > LAST_POSITION ||
                      (piece->has_head && (piece->message_size > MAX_PAYLOAD_SIZE ||
                                           piece->size > piece->message_size));
}

void message_show(const struct message *message, const struct self *self, bool direct)
{
    if (message->kind == MESSAGE_COUNTED || message->kind == MESSAGE_UNCOUNTED)
        self_notify(self, (struct node_event){.kind = NODE_EVENT_MESSAGE,
                                              .port = NO_PORT,
                                              .name = message->sender,
                                              .label = message->bytes,
                                              .payload = message->bytes + payload_offset(message),
                                              .size = message->size,
                                              .age = age_of(message->born_at, self->context.now),
                                              .counted = message->kind == MESSAGE_COUNTED,
                                              .direct = direct});
}
