/*
 * What one end of a link says to the other: a header, a row per destination and, on tree links,
 * cards. Each end keeps what it has `told` and what it has `heard`. Frames carry the differences,
 * later values overwrite earlier ones, and every rule is a function of these copies.
 */
#ifndef MDST_PROTOCOL_REGISTER_REGISTER_H
#define MDST_PROTOCOL_REGISTER_REGISTER_H

#include "protocol/register/digest.h"
#include "protocol/register/driver.h"

/* The header and its parts hold 64-bit words alone, which are compared and sent one by one. */

/* What a set of nodes says of the anchor. All zero unless the routing is `witnesses`. */
struct testimony {
    length_t depth2; /* the greatest below it */
    name_t deepest;
    name_t remotest; /* the node that is farthest from some witness */
    uint64_t beyond; /* how many are deeper than the last bound */
    uint64_t height; /* the most hops from the wave's root */
};

/* A round of calling witnesses. Likewise. */
struct call {
    uint64_t number;
    uint64_t attempt; /* since the last settled verdict */
    uint64_t quota;   /* of witnesses, past which all are dismissed; 0 in a search from nothing */
    length_t bound2;  /* no point has a lesser separation */
};

/* What a set of nodes adds up to. */
struct summary {
    uint64_t nodes;
    digest_t fingerprint; /* differs whenever one of them has changed */
    struct center center;
    length_t diameter;
    length_t radius;
    struct testimony testimony;
};

enum verdict_kind {
    VERDICT_NONE,
    VERDICT_ROLL_CALL, /* report again, after seeing this */
    VERDICT_CENTER,    /* the summary's center is the true one: report again, with cards */
    VERDICT_SETTLED,   /* the summary is the network's, and the cards are of its center's tree */
};

struct verdict {
    name_t root; /* of the waves that follow */
    uint64_t kind;
    struct summary summary;
    struct call call;
};

struct token {
    uint64_t generation;
    uint64_t nonce;
    name_t issuer;
    struct verdict verdict;
};

/* A subtree of the wave's tree. */
struct report {
    digest_t balance; /* what its nodes have told, less what they have heard */
    struct summary summary;
};

struct reset_row {
    uint64_t hold; /* 0 unless the sender is in a reset */
    uint64_t echo; /* the receiver's hold that the sender has honoured */
    uint64_t depth;
    uint64_t name_bits;
};

enum header_flag {
    HEADER_CHILD = 1 << 0,    /* the receiver is the sender's parent in the wave */
    HEADER_REPORTED = 1 << 1, /* `report` is valid, and its cards have all been sent */
    HEADER_CONFIRMS = 1 << 2, /* `confirmed` is valid, and the other cards have all been sent */
    /* With `witnesses`, those are only the center's, unless: */
    HEADER_WANTS_CARDS = 1 << 3, /* some node of the sender's subtree wants to know every member */
    HEADER_ALL_CARDS = 1 << 4,   /* the receiver has been sent them all */
};

struct header {
    uint64_t flags;
    digest_t confirmed; /* the fingerprint of the receiver's report that the verdict rests on */
    name_t root;        /* of the wave */
    uint64_t hops;      /* to it */
    struct token token;
    struct report report;
    struct reset_row reset;
    name_t name;
    length_t weight; /* the sender's offer; the larger of the two is used */
};

enum row_flag {
    ROW_AGAIN = 1 << 0,      /* Merlin-Segall: another cycle is needed after `cycle` */
    ROW_DOUBT = 1 << 1,      /* Merlin-Segall: somebody has heard of a cycle after `cycle` */
    ROW_HANGS = 1 << 2,      /* the sender's hold hangs from the receiver's, so the echo can wait */
    ROW_CANDIDATE = 1 << 3,  /* witnesses: the destination only stands for the first root */
    ROW_LEADS_HERE = 1 << 4, /* witnesses: the receiver is the sender's next hop */
};

/* What a neighbour is told about one destination. An absent row is all zero. */
struct row {
    length_t distance; /* NO_LENGTH in a row that only carries an echo */
    uint32_t cycle;
    uint8_t hold; /* 0 while the sender's route is usable */
    uint8_t echo; /* the receiver's hold that the sender has honoured */
    uint8_t flags;
    bool present;
};

/* These bits of a card's digest stay while only its parent and weight change. */
#define CARD_OWNER_BITS (UINT64_MAX << 40)

/* One node's place in the tree. */
struct card {
    digest_t digest; /* of the rest and the node's name; never 0 */
    name_t parent;
    length_t weight;
    char label[]; /* and the address and tags; their sizes belong to the allocation */
};

/* One destination's entries in the two registers of one link. */
struct cell {
    struct row heard;
    struct row told;
    struct card *heard_card;
    digest_t told_card; /* 0 for none */
};

/* Sums over the rows and cards of one register. */
struct tally {
    digest_t rows;
    digest_t cards;
    uint64_t usable_rows;
};

static inline bool row_equal(const struct row *a, const struct row *b)
{
    return a->distance == b->distance && a->cycle == b->cycle && a->hold == b->hold &&
           a->echo == b->echo && a->flags == b->flags && a->present == b->present;
}

static inline bool row_is_usable(const struct row *row)
{
    return row->present && row->hold == 0 && row->distance <= MAX_LENGTH;
}

static inline bool verdict_equal(const struct verdict *a, const struct verdict *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline bool header_has(const struct header *header, enum header_flag flag)
{
    return (header->flags & flag) != 0;
}

static inline void header_set(struct header *header, enum header_flag flag, bool value)
{
    header->flags = value ? header->flags | flag : header->flags & ~(uint64_t)flag;
}

/* Of a present row. `number` is the slot that it has at its sender. */
static inline digest_t row_digest(uint16_t number, name_t name, const struct row *row)
{
    uint64_t rest = (uint64_t)row->cycle << 32 | (uint64_t)row->flags << 16 |
                    (uint64_t)row->echo << 8 | row->hold;

    return digest_add(digest_add(digest_add(name, number), rest), row->distance);
}

static inline void tally_add_row(struct tally *tally, uint16_t number, name_t name,
                                 const struct row *row)
{
    if (row->present) {
        tally->rows += row_digest(number, name, row);
        tally->usable_rows += row_is_usable(row);
    }
}

static inline void tally_remove_row(struct tally *tally, uint16_t number, name_t name,
                                    const struct row *row)
{
    if (row->present) {
        tally->rows -= row_digest(number, name, row);
        tally->usable_rows -= row_is_usable(row);
    }
}

/* What a card says of its node. The texts end at their sizes or at a NUL. */
struct owner {
    const char *label;
    size_t label_size;
    const uint8_t *address; /* it starts with its size */
    const char *tags;
    size_t tags_size;
};

static inline struct owner card_owner(const struct card *card)
{
    return (struct owner){card->label, MAX_LABEL_SIZE, address_after(card->label),
                          tags_after(card->label), MAX_TAGS_SIZE};
}

/* The caller frees it. */
struct card *card_create(name_t name, name_t parent, length_t weight, struct owner owner);
digest_t card_digest(name_t name, const struct card *card, bool with_tags);

#endif
