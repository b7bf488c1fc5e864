/*
 * A session's own keys, after the Noise pattern NNpsk0. Each end makes an X25519 key pair for one
 * session, and offers the public half in a greeting, under the shared key. Each direction's secret
 * is a hash of the exchange and of both greetings' ids and offers. The private halves are wiped as
 * the session opens, so the shared key does not open what was recorded.
 *
 * A segment's key is a hash of that secret and the shared key. So a shared key that is withdrawn
 * stops working at once, and one can still be replaced without ending the session.
 */
#ifndef MDST_LINK_KEYS_H
#define MDST_LINK_KEYS_H

#include <stdbool.h>

#include "base/random.h"
#include "link/keyring.h"

/* All zero until it is drawn. */
struct key_pair {
    uint8_t private_half[KEY_SIZE];
    uint8_t public_half[KEY_SIZE];
};

struct session_keys {
    bool agreed; /* if not, the other end made no offer, and the shared key alone seals */
    uint8_t own_offer[KEY_SIZE];
    uint8_t sending[KEY_SIZE];
    uint8_t receiving[KEY_SIZE];
};

/* The public half. The pair is drawn if there is none yet. */
const uint8_t *key_pair_offer(struct key_pair *pair, const struct entropy *entropy);

/* Wipes the pair. Fails, and keeps it, if the other end's offer is no usable key. */
bool keys_agree(struct session_keys *keys, struct key_pair *own, uint64_t own_id,
                const uint8_t *peer_offer, uint64_t peer_id);

void keys_for_segment(uint8_t *key, const uint8_t *secret, const uint8_t *shared_key);

#endif
