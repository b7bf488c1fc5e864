/*
 * The encoding that a frame's entries share. A frame is a sequence of entries, each led by a tag.
 * Every value can be encoded, in range or not: a corrupt one must reach the node that can refute
 * it.
 */
#ifndef MDST_PROTOCOL_REGISTER_CODEC_H
#define MDST_PROTOCOL_REGISTER_CODEC_H

#include "base/bytes.h"
#include "protocol/register/self.h"

enum entry_tag {
    ENTRY_HEADER = 1,    /* a mask of the words that differ, then those words */
    ENTRY_CARD,          /* name, parent, weight, label, address */
    ENTRY_CARD_GONE,     /* name */
    ENTRY_DIGEST,        /* of the whole register, as of this point */
    ENTRY_ROW_GONE,      /* number */
    ENTRY_STREAM_DIGEST, /* goes before the register's, unless it is 0 */
    ENTRY_PROGRESS,      /* this one and the next four are the delivery layer's */
    ENTRY_PIECE,
    ENTRY_DETOUR,
    ENTRY_SKIP,
    ENTRY_PACKET,
    ENTRY_CARD_MOVED,  /* name, parent, weight; the rest stays */
    ENTRY_CARD_TAGGED, /* a card, and then its tags; only where port_carries_tags() */
    /* These have a size, so that a release which does not know them can skip them. */
    ENTRY_OPTIONAL = 0x40,
    ENTRY_UPTIME = ENTRY_OPTIONAL, /* the delivery layer's */
    ENTRY_ROW = 0x80,              /* the low bits say which fields follow the number */
};

/* A frame on its way to or from one neighbour. */
struct frame_out {
    struct self *self;
    struct port *port;
    struct writer writer;
};

struct frame_in {
    struct self *self;
    struct port *port;
    struct reader reader;
};

/* Round decimals, which most weights are, take fewer bytes. */
void write_length(struct writer *writer, length_t length);
length_t read_length(struct reader *reader);

/* A name goes as its short number wherever the neighbour holds a row for it. */
void write_name(struct frame_out *out, name_t name);
name_t read_name(struct frame_in *in);

/* The slot that the neighbour means by a number, or NO_SLOT. */
slot_t slot_of_number(const struct self *self, const struct port *port, uint64_t number);

/*
 * The entries. A writer updates `told` along with the frame; it writes nothing, and returns false,
 * if the entry does not fit. A reader starts after the tag, updates `heard`, and sets the reader's
 * `failed` on nonsense.
 */
void header_write(struct frame_out *out, const struct header *wanted);
void header_read(struct frame_in *in);
digest_t header_digest(const struct header *header);
bool row_write(struct frame_out *out, slot_t slot, struct row row);
/* Returns the row's slot, or NO_SLOT. */
slot_t row_read(struct frame_in *in, uint8_t tag);
bool card_write(struct frame_out *out, slot_t slot, const struct card *card);
void card_read(struct frame_in *in, uint8_t tag);

#endif
