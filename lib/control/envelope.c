#include "control/envelope.h"

#include "base/bounds.h"
#include "base/bytes.h"
#include "base/memory.h"

enum {
    KIND_MASK = 0x1f,
    FLAG_MORE = 0x20,
    FLAG_FAILED = 0x40,
    FLAG_DATA = 0x80,
    MAX_HEAD_SIZE = 1 + 8 + MAX_VARINT_SIZE + 1 + MAX_TOPIC_SIZE,
};

_Static_assert(MAX_HEAD_SIZE + MAX_MESSAGE_SIZE <= MAX_PAYLOAD_SIZE, "every envelope can be sent");

static const struct {
    bool id, number, topic;
} fields[ENVELOPE_KIND_COUNT] = {
    [ENVELOPE_TOPICAL] = {.topic = true},
    [ENVELOPE_QUESTION] = {.id = true, .number = true, .topic = true},
    [ENVELOPE_ANSWER] = {.id = true},
    [ENVELOPE_UNSERVED] = {.id = true},
    [ENVELOPE_ABANDONED] = {.id = true},
    [ENVELOPE_RENAMED] = {.id = true},
    [ENVELOPE_REPORT] = {.id = true, .number = true},
    [ENVELOPE_GET_REPORT] = {.id = true, .number = true, .topic = true},
    [ENVELOPE_ERRORS] = {.id = true},
    [ENVELOPE_LATE] = {.id = true},
    [ENVELOPE_FORGET] = {.topic = true},
};

uint8_t *envelope_write(const struct envelope *envelope, size_t *size)
{
    const size_t capacity = MAX_HEAD_SIZE + envelope->size;
    struct writer writer = {.bytes = memory_new(capacity, 1), .capacity = capacity};

    write_u8(&writer, (uint8_t)(envelope->kind | (envelope->is_data ? FLAG_DATA : 0U) |
                                (envelope->failed ? FLAG_FAILED : 0U) |
                                (envelope->has_more ? FLAG_MORE : 0U)));
    if (fields[envelope->kind].id)
        write_u64(&writer, envelope->id);
    if (fields[envelope->kind].number)
        write_varint(&writer, envelope->number);
    if (fields[envelope->kind].topic) {
        write_u8(&writer, (uint8_t)strlen(envelope->topic));
        write_bytes(&writer, envelope->topic, strlen(envelope->topic));
    }
    write_bytes(&writer, envelope->body, envelope->size);
    *size = writer.size;
    return writer.bytes;
}

static bool read_topic(struct reader *reader, char *topic)
{
    const size_t size = read_u8(reader);
    const uint8_t *bytes = read_bytes(reader, size);

    if (reader->failed || size == 0 || memchr(bytes, '\0', size) != NULL)
        return false;
    memcpy(topic, bytes, size);
    return true;
}

bool envelope_read(const void *payload, size_t size, struct envelope *envelope)
{
    struct reader reader = {.bytes = payload, .left = size};
    const uint8_t first = read_u8(&reader);

    if ((first & KIND_MASK) >= ENVELOPE_KIND_COUNT)
        return false;
    *envelope = (struct envelope){.kind = (enum envelope_kind)(first & KIND_MASK),
                                  .is_data = (first & FLAG_DATA) != 0,
                                  .failed = (first & FLAG_FAILED) != 0,
                                  .has_more = (first & FLAG_MORE) != 0};
    if (fields[envelope->kind].id)
        envelope->id = read_u64(&reader);
    if (fields[envelope->kind].number)
        envelope->number = read_varint(&reader);
    if (fields[envelope->kind].topic && !read_topic(&reader, envelope->topic))
        return false;
    envelope->body = (const char *)reader.bytes;
    envelope->size = reader.left;
    return !reader.failed && reader.left <= MAX_MESSAGE_SIZE;
}
