/*
 * What `put` and `receive` say to each other, as the "data" of messages.
 *
 * The sender calls the roll, with its offer as the question. It then sends the chunks in order, and
 * between them its offer, again and again. Each receiver sends receipts to the sender alone. They
 * pace the sender, since a daemon does not wait for its listeners, and they show who has missed
 * something. For those the sender goes back.
 *
 * Messages outlast their sender, so a receiver stores nothing until the sender has echoed a fresh
 * stamp of the receiver's own clock. The older release knows no echo, and ignores the fields that
 * are marked as new.
 */
#ifndef MDST_CTL_WIRE_H
#define MDST_CTL_WIRE_H

#include "base/bounds.h"
#include "base/bytes.h"
#include "base/usec.h"
#include "ctl/files/entry.h"

/* Receivers listen to it, and serve it: to any question they answer with their id. */
#define FILE_TOPIC "mdstctl.put"
/* What is broadcast there is only for receivers that the roll call has invited. */
#define INVITED_TOPIC FILE_TOPIC ".invited"

#define LONGEST_PATIENCE (3600 * SECOND) /* that a receiver has with a sender */

enum {
    CHUNK_SIZE = MAX_MESSAGE_SIZE - 64,
    MAX_REASON_SIZE = 255,
    MAX_RECEIPT_SIZE = 512,
};

/* These numbers are on the wire. Other kinds are ignored. */
enum notice_kind {
    NOTICE_OFFER,
    NOTICE_CHUNK,
    NOTICE_END,  /* the sender has stopped, whether or not it was done; its chunk may say why */
    NOTICE_ECHO, /* its mark is a receipt's stamp, and its chunk a proof or empty */
};

enum standing {
    STANDING_RECEIVING,
    STANDING_BEHIND, /* it has missed a chunk, and takes none until that one comes again */
    STANDING_STORED,
    STANDING_FAILED,
};

struct notice {
    enum notice_kind kind;
    uint64_t transfer; /* random */
    uint64_t mark;     /* grows with each notice by its size; receipts quote it */
    uint64_t offset;   /* of this chunk, or else of the next */

    const uint8_t *chunk;
    size_t chunk_size;

    /* An offer: */
    uint64_t size;
    uint32_t mode;
    usec_t patience;
    const uint8_t *digest; /* NULL until the sender has read the whole file */
    char name[NAME_MAX + 1];
    bool is_new; /* it has the following, and its sender echoes */
    bool is_bundle;
    bool is_signed; /* its echoes bear proofs */
    uint64_t stamp; /* of a single file */
};

struct receipt {
    enum standing standing;
    uint64_t receiver; /* random; it outlasts the node's name */
    uint64_t mark;     /* of the last notice that it has read */
    uint64_t window;   /* how far the sender's mark may run ahead of that */
    uint64_t held;     /* bytes of the file */
    char reason[MAX_REASON_SIZE + 1];
    bool is_new;  /* it has the following */
    usec_t stamp; /* to be echoed, unless it is 0 */
};

struct topic {
    char text[sizeof FILE_TOPIC + 17];
};

static inline bool standing_is_final(enum standing standing)
{
    return standing >= STANDING_STORED;
}

struct topic receipt_topic(uint64_t transfer);

void notice_write(const struct notice *notice, struct writer *out);
void receipt_write(const struct receipt *receipt, struct writer *out);

/* Both take any bytes, and are false if those are malformed. A notice points into them. */
bool notice_read(struct reader in, struct notice *notice);
bool receipt_read(struct reader in, struct receipt *receipt);

static inline struct reader bytes_of(const char *body, size_t size)
{
    return (struct reader){.bytes = (const uint8_t *)body, .left = size};
}

#endif
