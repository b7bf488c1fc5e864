/*
 * Finding the center from a few witnesses. The search then sees only their distances, so the best
 * point that it finds gives a lower bound: no point does better against all nodes. Each node also
 * reports its own depth below the anchor. If none is deeper than the bound, the anchor is an
 * absolute center. Otherwise the root moves the anchor, calls more witnesses, and the wave runs
 * again.
 *
 * Every set of witnesses gives a true bound, so a stale or corrupt one costs only time.
 */
#ifndef MDST_PROTOCOL_CENTER_INQUEST_H
#define MDST_PROTOCOL_CENTER_INQUEST_H

#include "protocol/center/hops.h"
#include "protocol/routing/routing.h"

struct inquest {
    digest_t heeded;    /* the last call that this node has answered */
    length_t depth2;    /* its own, as last reported */
    name_t heard_by;    /* the root that it was for */
    uint64_t next_call; /* the number of the call that may follow it */
    digest_t counted;   /* the children's cards that `names` was counted from */
    uint64_t names;
};

/* Adds this node's depth to its own report. Without an anchor, that is from the root. */
void inquest_testify(struct inquest *inquest, const struct routing *routing,
                     const struct verdict *verdict, const struct place *place, bool has_anchor,
                     struct summary *own);
void inquest_merge(struct summary *summary, const struct summary *child);

/* The distinct names on the cards of the subtree. */
uint64_t inquest_census(struct inquest *inquest, const struct self *self,
                        const struct place *place);

/* What the root concludes from a whole and balanced report. */
struct verdict inquest_conclude(const struct routing *routing, const struct verdict *last,
                                bool has_anchor, const struct summary *found);

/* Makes this node a witness, or dismisses it, as the verdict says. Returns whether that is new. */
bool inquest_heed(struct inquest *inquest, struct self *self, const struct verdict *verdict);

#endif
