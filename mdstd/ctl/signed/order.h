/*
 * The mesh's keys say that a host belongs, not that it may command the others. So an order is
 * signed by an operator, over its kind, its body, the chosen nodes, an id and a time:
 *
 *     signature, key, kind, id, time, count, a mark for each node of the choice, body
 *
 * A mark is a hash of the id and of the node's label, or of its name if the label repeats.
 */
#ifndef MDST_CTL_SIGNED_ORDER_H
#define MDST_CTL_SIGNED_ORDER_H

#include "base/bytes.h"
#include "ctl/nodes/choice.h"
#include "ctl/signed/operator_key.h"

/* How far the clocks of the operator and a host may differ, the order's way included. */
#define MAX_CLOCK_DIFFERENCE (300 * SECOND)

/* These numbers are on the wire. */
enum order_kind {
    ORDER_RUN = 1,
    ORDER_GET,
    ORDER_PUT,
};

struct order {
    enum order_kind kind;
    uint64_t id; /* random */
    struct reader body;

    /* Once it has been read: */
    struct public_key key;
    usec_t time; /* by order_clock() */
    struct reader marks;
};

/* Since 1970. */
usec_t order_clock(void);

/* Appends it, for those of the choice that are not gone. False if `out` has no room. */
bool order_write(const struct order *order, const struct choice *choice,
                 const struct secret_key *key, struct writer *out);

/* Takes any bytes, and points into them. True if the key that it holds has signed it. */
bool order_read(struct reader in, struct order *order);

uint64_t order_mark(const struct order *order, const char *address);

/* The place in the operator's choice of the node with that mark, or SIZE_MAX. */
size_t order_find(const struct order *order, uint64_t mark);

#endif
