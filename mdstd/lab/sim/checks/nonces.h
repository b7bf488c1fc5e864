/* No two datagrams are ever sealed with one key and one nonce, as read from the wire. */
#ifndef MDST_LAB_SIM_CHECKS_NONCES_H
#define MDST_LAB_SIM_CHECKS_NONCES_H

#include "lab/sim/network/network.h"

struct nonces {
    struct network *network;
    bool enforced;
    uint64_t *seen; /* a hash set of digests; 0 is a vacant place */
    size_t capacity;
    size_t count;
};

void nonces_watch(struct nonces *nonces, struct network *network);
/* Corruption may turn a counter back, so what was sealed before it has cleared is forgotten. */
void nonces_set_trust(struct nonces *nonces, bool trusted);
void nonces_release(struct nonces *nonces);

#endif
