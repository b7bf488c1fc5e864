#include "link/wire.h"

#include <sodium.h>

#include "base/bytes.h"
#include "base/random.h"
#include "link/keys.h"

enum {
    GREETING_MARK = 0xd5,
    SEGMENT_MARK = 0xd6,
    PREFIX_SIZE = 2,
    NONCE_SIZE = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES,
    TAG_SIZE = crypto_aead_xchacha20poly1305_ietf_ABYTES,
    GREETING_CLEAR_SIZE = PREFIX_SIZE + NONCE_SIZE,
    SEGMENT_CLEAR_SIZE = PREFIX_SIZE + 4,
    SPREAD_UNIT = 8, /* microseconds; three bytes then hold 16 s */
    MOST_SPREAD = (1 << 21) - 1,
};

enum greeting_flag {
    HEARS_YOU = 1 << 0,
    TAKEN_DOWN = 1 << 1,
    PARDONS = 1 << 2,
    OFFERS_KEYS = 1 << 3,
};

_Static_assert(KEY_SIZE == crypto_aead_xchacha20poly1305_ietf_KEYBYTES, "one key size");

enum wire_kind wire_classify(const uint8_t *bytes, size_t size)
{
    if (size < PREFIX_SIZE + TAG_SIZE || (bytes[0] != GREETING_MARK && bytes[0] != SEGMENT_MARK))
        return WIRE_JUNK;
    if (bytes[1] != WIRE_VERSION)
        return WIRE_OTHER_VERSION;
    return bytes[0] == GREETING_MARK ? WIRE_GREETING : WIRE_SEGMENT;
}

static struct writer datagram_start(uint8_t *bytes, uint8_t mark)
{
    struct writer out = {.bytes = bytes, .capacity = MAX_DATAGRAM_SIZE - TAG_SIZE};

    write_u8(&out, mark);
    write_u8(&out, WIRE_VERSION);
    return out;
}

static size_t seal(const struct writer *out, size_t clear_size, const uint8_t *nonce,
                   const struct keyring *keyring, const uint8_t *secret)
{
    uint8_t *text = out->bytes + clear_size;
    const size_t size = out->size - clear_size;
    uint8_t key[KEY_SIZE];

    if (secret == NULL) {
        crypto_aead_xchacha20poly1305_ietf_encrypt(text, NULL, text, size, out->bytes, clear_size,
                                                   NULL, nonce, keyring->keys[0]);
    } else {
        keys_for_segment(key, secret, keyring->keys[0]);
        crypto_aead_chacha20poly1305_ietf_encrypt(text, NULL, text, size, out->bytes, clear_size,
                                                  NULL, nonce, key);
        sodium_memzero(key, sizeof key);
    }
    return out->size + TAG_SIZE;
}

static bool unseal(const uint8_t *bytes, size_t size, size_t clear_size, const uint8_t *nonce,
                   const struct keyring *keyring, const uint8_t *secret, uint8_t *plain)
{
    const uint8_t *text = bytes + clear_size;
    uint8_t key[KEY_SIZE];
    int failed = -1;

    for (size_t i = 0; i < keyring->count && failed; i++) {
        if (secret == NULL) {
            failed = crypto_aead_xchacha20poly1305_ietf_decrypt(
                plain, NULL, NULL, text, size - clear_size, bytes, clear_size, nonce,
                keyring->keys[i]);
        } else {
            keys_for_segment(key, secret, keyring->keys[i]);
            failed = crypto_aead_chacha20poly1305_ietf_decrypt(
                plain, NULL, NULL, text, size - clear_size, bytes, clear_size, nonce, key);
            sodium_memzero(key, sizeof key);
        }
    }
    return !failed;
}

static bool has_room_for(size_t size, size_t clear_size)
{
    return size >= clear_size + TAG_SIZE && size <= MAX_DATAGRAM_SIZE;
}

/* The echoes are padded, so that no session opens over a path that drops large datagrams. */
static bool is_full_size(enum greeting_kind kind)
{
    return kind == GREETING_ANSWER || kind == GREETING_CONFIRM;
}

size_t greeting_seal(const struct greeting *greeting, const struct keyring *keyring,
                     const struct entropy *entropy, uint8_t *bytes)
{
    struct writer out = datagram_start(bytes, GREETING_MARK);

    while (out.size < GREETING_CLEAR_SIZE)
        write_u64(&out, entropy_draw(entropy));
    write_u8(&out, (uint8_t)greeting->kind);
    write_u8(&out,
             (uint8_t)((greeting->hears_you ? HEARS_YOU : 0) |
                       (greeting->taken_down ? TAKEN_DOWN : 0) | (greeting->pardons ? PARDONS : 0) |
                       (greeting->offers_keys ? OFFERS_KEYS : 0)));
    write_u8(&out, greeting->routing);
    write_u64(&out, greeting->candidate);
    write_u64(&out, greeting->echo);
    write_u8(&out, greeting->probation);
    if (is_full_size(greeting->kind)) {
        write_bytes(&out, greeting->offer, KEY_SIZE);
        memset(bytes + out.size, 0, writer_room(&out));
        out.size = out.capacity;
    }
    return seal(&out, GREETING_CLEAR_SIZE, bytes + PREFIX_SIZE, keyring, NULL);
}

enum receipt greeting_open(struct greeting *greeting, const struct keyring *keyring,
                           const uint8_t *bytes, size_t size)
{
    uint8_t plain[MAX_DATAGRAM_SIZE];

    if (!has_room_for(size, GREETING_CLEAR_SIZE))
        return RECEIPT_MALFORMED;
    if (!unseal(bytes, size, GREETING_CLEAR_SIZE, bytes + PREFIX_SIZE, keyring, NULL, plain))
        return RECEIPT_UNOPENED;

    struct reader in = {.bytes = plain, .left = size - GREETING_CLEAR_SIZE - TAG_SIZE};
    uint8_t kind = read_u8(&in);
    uint8_t flags = read_u8(&in);

    greeting->kind = (enum greeting_kind)kind;
    greeting->hears_you = (flags & HEARS_YOU) != 0;
    greeting->taken_down = (flags & TAKEN_DOWN) != 0;
    greeting->pardons = (flags & PARDONS) != 0;
    greeting->offers_keys = (flags & OFFERS_KEYS) != 0;
    greeting->routing = read_u8(&in);
    greeting->candidate = read_u64(&in);
    greeting->echo = read_u64(&in);
    greeting->probation = read_u8(&in);
    if (in.failed || kind > GREETING_NOTICE ||
        (is_full_size(greeting->kind) && size != MAX_DATAGRAM_SIZE))
        return RECEIPT_MALFORMED;
    if (is_full_size(greeting->kind))
        memcpy(greeting->offer, in.bytes, KEY_SIZE);
    return RECEIPT_ACCEPTED;
}

static void segment_nonce(uint8_t *nonce, struct direction direction, uint32_t counter)
{
    struct writer out = {.capacity = NONCE_SIZE};

    out.bytes = nonce;
    if (direction.secret != NULL) {
        /* It is half as long. The ids are in it so that ends which disagree on them fall silent. */
        write_u64(&out, scramble(direction.sender) + direction.receiver);
    } else {
        write_u64(&out, direction.sender);
        write_u64(&out, direction.receiver);
    }
    write_u64(&out, counter);
}

static size_t bitmap_words(const struct segment *segment)
{
    if (!(segment->flags & SEGMENT_BITMAP))
        return 0;
    return (segment->flags & SEGMENT_LONG ? MAX_PARTS : SHORT_TRAIN) / 64;
}

static void write_part_number(struct writer *out, const struct segment *segment, uint16_t number)
{
    write_u8(out, (uint8_t)number);
    if (segment->flags & SEGMENT_LONG)
        write_u8(out, (uint8_t)(number >> 8));
}

static uint16_t read_part_number(struct reader *in, const struct segment *segment)
{
    const uint8_t low = read_u8(in);

    return (uint16_t)(segment->flags & SEGMENT_LONG ? low | read_u8(in) << 8 : low);
}

size_t segment_seal(const struct segment *segment, const struct keyring *keyring,
                    struct direction direction, uint8_t *bytes)
{
    struct writer out = datagram_start(bytes, SEGMENT_MARK);
    uint8_t nonce[NONCE_SIZE];

    write_u32(&out, segment->counter);
    write_u8(&out, segment->ack);
    if (segment->flags != 0 || !segment->unhurried)
        write_varint(&out, segment->flags);
    if (segment->flags & SEGMENT_CLOSE)
        write_u8(&out, segment->farewell);
    if (segment->flags & SEGMENT_STAMP)
        write_u32(&out, segment->stamp);
    if (segment->flags & SEGMENT_STAMP_ECHO)
        write_u32(&out, segment->stamp_echo);
    for (size_t i = 0; i < bitmap_words(segment); i++)
        write_u64(&out, segment->bitmap.words[i]);
    if (segment->flags & SEGMENT_PROBATION)
        write_u8(&out, segment->probation);
    if (segment->flags & SEGMENT_SPREAD)
        write_varint(&out, usec_min(segment->spread / SPREAD_UNIT, MOST_SPREAD));
    if (segment->flags & SEGMENT_PART) {
        write_part_number(&out, segment, segment->part);
        write_part_number(&out, segment, segment->parts);
    }
    if (segment->flags & SEGMENT_FRAME) {
        write_u8(&out, segment->number);
        write_bytes(&out, segment->frame, segment->frame_size);
    }
    if (segment->flags & SEGMENT_FILLER) {
        memset(bytes + out.size, 0, writer_room(&out));
        out.size = out.capacity;
    }
    segment_nonce(nonce, direction, segment->counter);
    return seal(&out, SEGMENT_CLEAR_SIZE, nonce, keyring, direction.secret);
}

enum receipt segment_open(struct segment *segment, const struct keyring *keyring,
                          struct direction direction, const uint8_t *bytes, size_t size,
                          uint8_t *plain)
{
    uint8_t nonce[NONCE_SIZE];

    if (!has_room_for(size, SEGMENT_CLEAR_SIZE))
        return RECEIPT_MALFORMED;

    struct reader in = {.bytes = bytes + PREFIX_SIZE, .left = size - PREFIX_SIZE};

    *segment = (struct segment){.counter = read_u32(&in), .parts = 1};
    segment_nonce(nonce, direction, segment->counter);
    if (!unseal(bytes, size, SEGMENT_CLEAR_SIZE, nonce, keyring, direction.secret, plain))
        return RECEIPT_UNOPENED;

    in = (struct reader){.bytes = plain, .left = size - SEGMENT_CLEAR_SIZE - TAG_SIZE};
    segment->ack = read_u8(&in);
    segment->flags = in.left > 0 ? (uint16_t)read_varint(&in) : 0;
    if (segment->flags & SEGMENT_CLOSE)
        segment->farewell = read_u8(&in);
    if (segment->flags & SEGMENT_STAMP)
        segment->stamp = read_u32(&in);
    if (segment->flags & SEGMENT_STAMP_ECHO)
        segment->stamp_echo = read_u32(&in);
    for (size_t i = 0; i < bitmap_words(segment); i++)
        segment->bitmap.words[i] = read_u64(&in);
    if (segment->flags & SEGMENT_PROBATION)
        segment->probation = read_u8(&in);
    if (segment->flags & SEGMENT_SPREAD)
        segment->spread = usec_min(read_varint(&in), MOST_SPREAD) * SPREAD_UNIT;
    if (segment->flags & SEGMENT_PART) {
        segment->part = read_part_number(&in, segment);
        segment->parts = read_part_number(&in, segment);
    }
    if (segment->flags & SEGMENT_FRAME) {
        segment->number = read_u8(&in);
        segment->frame = in.bytes;
        segment->frame_size = segment->flags & SEGMENT_FILLER ? 0 : in.left;
    }
    if (in.failed || segment->part >= segment->parts || segment->parts > MAX_PARTS ||
        segment->frame_size > PART_SIZE)
        return RECEIPT_MALFORMED;
    return RECEIPT_ACCEPTED;
}
