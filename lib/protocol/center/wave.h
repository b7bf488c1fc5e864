/*
 * The center layer: the paper's protocol MDST, and the census of its protocol UN. One wave, up to a
 * root and back, counts the names, finds the absolute center and proves that routing has ended. It
 * reads the routes, and writes the headers' report and token.
 *
 * The last center that was found is the wave's anchor. The first root is the least name; it hands
 * that office to a node near the center, where waves are shortest. hops.h has the tree that they
 * run on.
 *
 * Up. A quiet node whose children have all reported adds its own share and reports to its parent.
 * It takes the report back as soon as it is no longer quiet. Each report carries a balance, in
 * which every link's two copies cancel if they agree. A balance of zero at the root means that the
 * reporting nodes' routes are a fixed point of one another's, and therefore exact.
 *
 * Down. The root sends its verdict back in a token. If the center is still the anchor, then the
 * cards that came up with the reports are the right tree's, and that is all. Else the token names
 * the new anchor, for one more wave. With `witnesses`, inquest.h decides that instead.
 */
#ifndef MDST_PROTOCOL_CENTER_WAVE_H
#define MDST_PROTOCOL_CENTER_WAVE_H

#include "protocol/center/inquest.h"
#include "protocol/center/search.h"
#include "protocol/routing/pace.h"

/* A generation's low bits count how often the checks have repeated its verdict. */
enum {
    REPEATS_PER_VERDICT = 1 << 14
};

struct wave {
    struct self *self;
    const struct routing *routing;
    const struct pace *pace;
    struct token token;         /* the latest that this node has seen */
    uint64_t issued_generation; /* of the last token that this node issued */
    uint64_t issued_nonce;
    struct search search;
    struct inquest inquest;
    struct report report;

    /* Worked out in each step. */
    struct place place;
    bool on_found_center; /* there is an anchor */
    bool reported;        /* whether `report` is valid */
};

/* As in a node that has just started. */
void wave_forget(struct wave *wave);

/* Returns whether this node has become a witness or ceased to be one, so that routing is due. */
bool wave_step(struct wave *wave);

/* When the node will have been quiet long enough to report, or NEVER. */
usec_t wave_deadline(const struct wave *wave);

static inline bool wave_is_root(const struct wave *wave)
{
    return wave->place.root == wave->self->name && !wave->self->resetting;
}

/* With `witnesses` they are the census, and so go up with every report. */
static inline bool wave_carries_cards(const struct wave *wave)
{
    return wave->on_found_center || self_uses_witnesses(wave->self);
}

static inline const struct center *wave_anchor(const struct wave *wave)
{
    return &wave->token.verdict.summary.center;
}

/* Brings the wave's part of a header up to date, and the token if that is worth a frame. */
void wave_fill_header(const struct wave *wave, const struct port *port, struct header *header);

/* Has this node's share worked out afresh; the root also issues a fresh token. */
void wave_check(struct wave *wave);

#endif
