#include "control/gather_note.h"

#include "base/bounds.h"
#include "base/bytes.h"
#include "base/memory.h"

char *gather_note_write(const struct gather_note *note, size_t *size)
{
    const size_t capacity = 2 + 3 * 8 + 2 * MAX_VARINT_SIZE + MAX_TOPIC_SIZE + note->size;
    struct writer writer = {.bytes = memory_take(capacity), .capacity = capacity};

    write_u8(&writer, (uint8_t)note->stage);
    write_u64(&writer, note->id);
    write_u64(&writer, note->life);
    write_u64(&writer, note->digest);
    write_varint(&writer, note->nodes);
    write_varint(&writer, note->lifetime / MILLISECOND);
    write_u8(&writer, (uint8_t)strlen(note->name));
    write_bytes(&writer, note->name, strlen(note->name));
    write_bytes(&writer, note->value, note->size);
    *size = writer.size;
    return (char *)writer.bytes;
}

bool gather_note_read(const void *body, size_t size, struct gather_note *note)
{
    struct reader reader = {.bytes = body, .left = size};
    const uint8_t stage = read_u8(&reader);

    *note = (struct gather_note){.id = read_u64(&reader)};
    note->life = read_u64(&reader);
    note->digest = read_u64(&reader);

    const uint64_t nodes = read_varint(&reader);
    const uint64_t milliseconds = read_varint(&reader);
    const size_t name_size = read_u8(&reader);
    const uint8_t *name = read_bytes(&reader, name_size);

    if (reader.failed || stage > GATHER_DONE || nodes == 0 || nodes > MAX_NODES ||
        milliseconds > UINT32_MAX || reader.left > MAX_GATHER_VALUE_SIZE)
        return false;
    note->stage = (enum gather_stage)stage;
    note->nodes = (size_t)nodes;
    note->lifetime = milliseconds * MILLISECOND;
    memcpy(note->name, name, name_size);
    note->value = (const char *)reader.bytes;
    note->size = reader.left;
    return true;
}
