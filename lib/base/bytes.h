/*
 * Bounded writing and reading of little-endian fields. Running past the end sets `failed` and
 * touches nothing, so a caller checks once, after a whole entry.
 */
#ifndef MDST_BASE_BYTES_H
#define MDST_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
    MAX_VARINT_SIZE = 10
};

struct writer {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
    bool failed;
};

struct reader {
    const uint8_t *bytes;
    size_t left;
    bool failed;
};

static inline size_t writer_room(const struct writer *writer)
{
    return writer->capacity > writer->size ? writer->capacity - writer->size : 0;
}

/* Takes back an entry that did not fit. Returns whether it did fit. */
static inline bool writer_keep(struct writer *writer, size_t entry_start)
{
    if (!writer->failed)
        return true;
    writer->size = entry_start;
    writer->failed = false;
    return false;
}

static inline void write_bytes(struct writer *writer, const void *bytes, size_t size)
{
    if (size > writer_room(writer)) {
        writer->failed = true;
    } else if (size > 0) {
        memcpy(writer->bytes + writer->size, bytes, size);
        writer->size += size;
    }
}

static inline void write_u8(struct writer *writer, uint8_t value)
{
    write_bytes(writer, &value, 1);
}

static inline void write_u32(struct writer *writer, uint32_t value)
{
    const uint8_t bytes[] = {(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
                             (uint8_t)(value >> 24)};

    write_bytes(writer, bytes, sizeof bytes);
}

static inline void write_u64(struct writer *writer, uint64_t value)
{
    write_u32(writer, (uint32_t)value);
    write_u32(writer, (uint32_t)(value >> 32));
}

/* Seven bits to a byte, lowest first; the top bit says that more follow. */
static inline void write_varint(struct writer *writer, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        write_u8(writer, (uint8_t)(value | 0x80));
    write_u8(writer, (uint8_t)value);
}

/* Returns NULL if there are not that many. */
static inline const uint8_t *read_bytes(struct reader *reader, size_t size)
{
    const uint8_t *bytes = reader->bytes;

    if (size > reader->left) {
        reader->failed = true;
        return NULL;
    }
    reader->bytes += size;
    reader->left -= size;
    return bytes;
}

static inline uint8_t read_u8(struct reader *reader)
{
    const uint8_t *byte = read_bytes(reader, 1);

    return byte != NULL ? *byte : 0;
}

static inline uint32_t read_u32(struct reader *reader)
{
    const uint8_t *b = read_bytes(reader, 4);

    if (b == NULL)
        return 0;
    return (uint32_t)b[0] | (uint32_t)b[1] << 8 | (uint32_t)b[2] << 16 | (uint32_t)b[3] << 24;
}

static inline uint64_t read_u64(struct reader *reader)
{
    uint64_t low = read_u32(reader);

    return low | (uint64_t)read_u32(reader) << 32;
}

static inline uint64_t read_varint(struct reader *reader)
{
    uint64_t value = 0;

    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = read_u8(reader);

        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    reader->failed = true;
    return 0;
}

/* A varint that counts bytes. One that no size_t can hold becomes the greatest that can. */
static inline size_t read_size(struct reader *reader)
{
    const uint64_t value = read_varint(reader);

    return value < SIZE_MAX ? (size_t)value : SIZE_MAX;
}

#endif
