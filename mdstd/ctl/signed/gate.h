/* What an agent asks of an order before it acts on it, and the log of all that it was given. */
#ifndef MDST_CTL_SIGNED_GATE_H
#define MDST_CTL_SIGNED_GATE_H

#include "base/bounds.h"
#include "ctl/signed/order.h"

/* The agent has one, and keeps it up to date. */
struct gate {
    const char *folder;
    struct operators operators; /* none: every order is refused */
    char label[MAX_LABEL_SIZE + 1];
    char name[NAME_TEXT_SIZE];
};

/* An order that is an operator's, in time, and for this node. */
struct pass {
    struct order order;
    const char *sender; /* the label of the node that it came from */
    uint64_t mark;
    size_t place; /* of this node in the operator's choice */
};

/* Makes the record of orders ahead of its first use, or logs why that fails. */
void gate_prepare(const struct gate *gate);

/*
 * Changes nothing, so a service can then look for the id among the orders that it is working on,
 * and answer a repeat as it did the first time. It logs a refusal. The pass points into the
 * arguments.
 */
bool gate_check(const struct gate *gate, enum order_kind kind, struct reader bytes,
                const char *sender, struct pass *pass, struct failure *failure);

/* True only the first time for each order, also across restarts. It logs `what`, either way. */
bool gate_claim(const struct gate *gate, const struct pass *pass, const char *what,
                struct failure *failure);

#endif
