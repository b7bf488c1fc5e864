/*
 * A log is one sender's messages, end to end. A position counts bytes from its start, so one number
 * says how much of it a node has. A log crosses links in pieces, which any holder may cut anywhere:
 * a long message is passed on before its end has come, and another neighbour can supply the rest.
 */
#ifndef MDST_DELIVERY_LOG_H
#define MDST_DELIVERY_LOG_H

#include "base/bytes.h"
#include "protocol/register/self.h"

typedef uint64_t position_t;
/* No log gets so far, and sums of positions do not overflow. */
#define LAST_POSITION (UINT64_MAX / 8)

enum {
    HEAD_SPAN = 32, /* the positions that a message takes beside its bytes */
};

/* Those of other numbers are passed on and not shown, so a later release can add some. */
enum message_kind {
    MESSAGE_COUNTED,
    MESSAGE_UNCOUNTED,
    MESSAGE_RENAMED, /* empty: its sender has drawn a new name */
    MESSAGE_LAST,    /* empty: its sender stops */
};

struct message {
    position_t position;
    uint64_t counted_before; /* in its log */
    usec_t born_at;          /* on this node's clock, and never earlier than it really was */
    name_t sender;
    uint8_t kind;
    size_t label_size; /* belongs to the allocation, like `size` */
    size_t size;
    char bytes[]; /* the label, a NUL, the payload, a NUL */
};

struct log {
    uint64_t id;      /* random, and not the sender's name, so it outlives a reset */
    position_t have;  /* the end of what has arrived; the last message may reach beyond it */
    uint64_t counted; /* messages of that kind that end there or before */

    /* Those that are kept, oldest first. The sizes belong to the allocation. */
    struct message **messages;
    size_t length;
    size_t capacity;
    size_t memory;
};

/*
 * Bulk has logs of its own, which get only the room that the others leave. Their ids show it, so a
 * release that knows nothing of bulk carries and shows it like any other.
 */
#define BULK_ID_BITS UINT64_C(0xffffff)
#define BULK_ID_MARK UINT64_C(0xb01c00)

static inline bool log_id_is_bulk(uint64_t id)
{
    return (id & BULK_ID_BITS) == BULK_ID_MARK;
}

uint64_t log_draw_id(const struct entropy *entropy, bool bulk);

/* A piece as it was read. Its pointers lead into the frame. */
struct piece {
    position_t position;
    bool has_head;
    uint64_t counted_before;
    usec_t age;
    name_t sender;
    uint8_t kind;
    size_t label_size;
    const char *label;
    size_t message_size;
    size_t size;
    const uint8_t *bytes;
};

/* A moment before the clock's zero wraps round, and a corrupt one in the future is very old. */
static inline usec_t age_of(usec_t moment, usec_t now)
{
    return now - moment;
}

/* Ages travel in milliseconds. */
void write_age(struct writer *writer, usec_t age);
usec_t read_age(struct reader *reader);

static inline position_t message_end(const struct message *message)
{
    return message->position + HEAD_SPAN + message->size;
}

static inline position_t piece_end(const struct piece *piece)
{
    return piece->position + (piece->has_head ? HEAD_SPAN : 0) + piece->size;
}

static inline position_t log_oldest(const struct log *log)
{
    return log->length > 0 ? log->messages[0]->position : log->have;
}

/* The memory of the last message, if its end has not come yet. */
size_t log_unfinished(const struct log *log);
/* Forgets such a message, so that it must come again from its start. */
void log_drop_unfinished(struct log *log);

/* A message gets all its memory with its first piece, so one that has begun can always end. */
static inline bool piece_is_unfinished_head(const struct piece *piece)
{
    return piece->has_head && piece->size < piece->message_size;
}

/* The memory that unfinished broadcasts may have, and direct messages as much again. */
static inline size_t unfinished_limit(const struct self *self)
{
    return (size_t)usec_max(self->settings.history_size / 2, 16 * MAX_MESSAGE_SIZE);
}

/* Moves all of `later` to the end of the log, which then ends where that did. */
void log_join(struct log *log, struct log *later);

/* Adds a message of this node's own. */
const struct message *log_append(struct log *log, const struct self *self, enum message_kind kind,
                                 const void *payload, size_t size);

/* Adds a piece that reaches from `have` or before to beyond it. Returns the message that it ends.
 */
const struct message *log_take(struct log *log, const struct piece *piece, usec_t now);

/* How many messages end at that position or before. */
size_t log_count_before(const struct log *log, position_t position);
void log_drop(struct log *log, size_t count);

/* Whether the messages follow one another up to `have`. */
bool log_is_sound(const struct log *log);

/* Whether a piece can start there. */
bool log_holds(const struct log *log, position_t position);

/* Writes the longest piece from there that fits, and returns its end. Fails if none fits. */
position_t log_write_piece(const struct log *log, position_t from, struct writer *writer,
                           usec_t now);
void piece_read(struct reader *reader, struct piece *piece);

/* Tells the driver of it, unless it is of no kind that is shown. */
void message_show(const struct message *message, const struct self *self, bool direct);

#endif
