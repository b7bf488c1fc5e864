/*
 * The two kinds of datagram, and their seal.
 *
 *   greeting:  0xd5, version, random nonce (24) | kind, flags, routing, candidate, echo, ...
 *   segment:   0xd6, version, counter (4)       | ack, flags, optional fields, frame
 *
 * What stands right of the bar is encrypted; what stands left of it is authenticated. A greeting is
 * sealed with XChaCha20-Poly1305 under the shared key. A segment belongs to a session: its seal is
 * ChaCha20-Poly1305 under that direction's key (keys.h), with the counter as the nonce. Without
 * session keys it is sealed like a greeting, and its nonce is both ids and the counter.
 *
 * Every version of the format keeps the first two bytes, so that a mismatch can be named. Within
 * this one, unknown flags and the bytes after a greeting's fields are ignored: they are for later.
 */
#ifndef MDST_LINK_WIRE_H
#define MDST_LINK_WIRE_H

#include <stdbool.h>

#include "base/random.h"
#include "base/usec.h"
#include "link/finding.h"
#include "link/keyring.h"

enum {
    WIRE_VERSION = 2,
    MAX_SEGMENT_OVERHEAD = 45, /* 6 in the clear, at most 23 of fields, 16 of seal */
    MAX_FAREWELL_SIZE = 26,
    PART_SIZE = MAX_DATAGRAM_SIZE - MAX_SEGMENT_OVERHEAD, /* of a frame, in one datagram */
    MAX_FRAME_SIZE = MAX_PARTS * PART_SIZE,
    SHORT_TRAIN = 64, /* the most parts without SEGMENT_LONG, and so in a session without keys */
};

struct part_set {
    uint64_t words[MAX_PARTS / 64];
};

static inline bool part_set_has(const struct part_set *set, size_t part)
{
    return set->words[part / 64] >> part % 64 & 1;
}

static inline void part_set_add(struct part_set *set, size_t part)
{
    set->words[part / 64] |= UINT64_C(1) << part % 64;
}

/* A session's segments are numbered from 1, and none twice. One number is kept for the farewell. */
#define LAST_COUNTER (UINT32_MAX - 1)
#define FAREWELL_COUNTER UINT32_MAX

enum wire_kind {
    WIRE_GREETING,
    WIRE_SEGMENT,
    WIRE_OTHER_VERSION,
    WIRE_JUNK,
};

enum greeting_kind {
    GREETING_HELLO,   /* from a down end: please echo my candidate */
    GREETING_ANSWER,  /* the echo; full-size */
    GREETING_CONFIRM, /* the echo of an answer, from an end that has opened; full-size */
    GREETING_NOTICE,  /* only explains why the link is down */
};

struct greeting {
    enum greeting_kind kind;
    bool hears_you;
    bool taken_down;
    bool pardons;      /* the link's failures are to be forgotten */
    uint8_t probation; /* as in a segment */
    uint8_t routing;
    uint64_t candidate;
    uint64_t echo;
    bool offers_keys;
    uint8_t offer[KEY_SIZE]; /* only in an echo: the public key that goes with the candidate */
};

/* Why an end closes its session. */
enum farewell {
    FAREWELL_RESTART,
    FAREWELL_LEAVING, /* the node stops */
    FAREWELL_TAKEN_DOWN,
    FAREWELL_UNHEARD,
    FAREWELL_REMOVED, /* from the configuration */
};

/* The usual ones come first, and take one byte. */
enum segment_flag {
    SEGMENT_FRAME = 1 << 0,      /* `number` and `frame` follow */
    SEGMENT_RESENT = 1 << 1,     /* not the frame's first copy */
    SEGMENT_PROMPT_ACK = 1 << 2, /* `ack` answers a first copy without delay, so it can be timed */
    SEGMENT_PROBE = 1 << 3,      /* reply at once */
    SEGMENT_PART = 1 << 4,       /* the frame is a train: `part` and `parts` follow */
    SEGMENT_STAMP = 1 << 5,      /* `stamp` follows */
    SEGMENT_STAMP_ECHO = 1 << 6, /* `stamp_echo` follows */
    SEGMENT_FILLER = 1 << 7,     /* the frame only proves that full-size ones still pass */
    SEGMENT_CLOSE = 1 << 8,      /* `farewell` follows */
    SEGMENT_POLL = 1 << 9,       /* the last part of a sweep: say which are missing */
    SEGMENT_BITMAP = 1 << 10,    /* `bitmap` follows */
    SEGMENT_PROBATION = 1 << 11, /* `probation` follows */
    /* Only in a session with keys, since an end that offers none would not skip their fields. */
    SEGMENT_LONG = 1 << 12,   /* the numbers of parts have two bytes, and a bitmap all its words */
    SEGMENT_SPREAD = 1 << 13, /* `spread` follows */
};

struct segment {
    uint32_t counter;
    uint16_t flags;
    bool unhurried; /* nothing waits for it; only then are empty flags left out */
    uint8_t ack;    /* the number of the last frame taken */
    uint8_t number;
    uint16_t part;
    uint16_t parts;
    uint8_t farewell;
    uint8_t probation;      /* the seconds for which the sender still keeps the link on it */
    struct part_set bitmap; /* the parts that have arrived of the frame after `ack` */
    usec_t spread;          /* the time over which the first copies of the last train came */
    uint32_t stamp;         /* the sender's clock */
    uint32_t stamp_echo;    /* a stamp of the receiver's, plus the time that the sender held it */
    const uint8_t *frame;   /* or its part */
    size_t frame_size;
};

/* One way of one session. */
struct direction {
    uint64_t sender;
    uint64_t receiver;
    const uint8_t *secret; /* NULL without session keys */
};

enum wire_kind wire_classify(const uint8_t *bytes, size_t size);

/* The sealers write at most MAX_DATAGRAM_SIZE bytes, and return how many. */
size_t greeting_seal(const struct greeting *greeting, const struct keyring *keyring,
                     const struct entropy *entropy, uint8_t *bytes);
size_t segment_seal(const struct segment *segment, const struct keyring *keyring,
                    struct direction direction, uint8_t *bytes);

/* The openers return RECEIPT_ACCEPTED, RECEIPT_UNOPENED or RECEIPT_MALFORMED. */
enum receipt greeting_open(struct greeting *greeting, const struct keyring *keyring,
                           const uint8_t *bytes, size_t size);
/* `plain` has room for MAX_DATAGRAM_SIZE bytes; the segment's frame points into it. */
enum receipt segment_open(struct segment *segment, const struct keyring *keyring,
                          struct direction direction, const uint8_t *bytes, size_t size,
                          uint8_t *plain);

#endif
