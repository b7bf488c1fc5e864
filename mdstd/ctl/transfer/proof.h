/*
 * The operator's signature on an echo, for an inbox that demands one. It covers the offer, the
 * node, its receiver and that receiver's stamp, so it serves no other put, node or moment, and
 * needs no common clock. A first echo admits the put; one that also covers the digest stores it.
 */
#ifndef MDST_CTL_PROOF_H
#define MDST_CTL_PROOF_H

#include "control/value.h"
#include "ctl/signed/operator_key.h"
#include "ctl/transfer/wire.h"

enum {
    PROOF_SIZE = DIGEST_SIZE + SIGNATURE_SIZE, /* the digest comes first, or zeros */
};

struct claim {
    const struct notice *offer;
    const char *node; /* its label, or its name if the label repeats */
    uint64_t receiver;
    usec_t stamp;
};

void proof_make(uint8_t proof[PROOF_SIZE], const struct claim *claim, const struct secret_key *key);

/* Whose signature an inbox demands, and which node it is on. */
struct guard {
    const struct operators *operators;
    char label[MAX_LABEL_SIZE + 1];
    char name[NAME_TEXT_SIZE]; /* empty until the daemon has told it */
};

bool guard_accepts(const struct guard *guard, const struct notice *offer, uint64_t receiver,
                   const struct notice *echo);

#endif
