#include "link/keys.h"

#include <sodium.h>

#include "base/bytes.h"

static const char PURPOSE[] = "mdstd 2 NNpsk0 25519 ChaChaPoly BLAKE2b";

_Static_assert(KEY_SIZE == crypto_scalarmult_BYTES, "one key size");

const uint8_t *key_pair_offer(struct key_pair *pair, const struct entropy *entropy)
{
    if (sodium_is_zero(pair->public_half, KEY_SIZE)) {
        struct writer out = {.bytes = pair->private_half, .capacity = KEY_SIZE};

        while (writer_room(&out) > 0)
            write_u64(&out, entropy_draw(entropy));
        crypto_scalarmult_base(pair->public_half, pair->private_half);
    }
    return pair->public_half;
}

static void derive(uint8_t *secret, const uint8_t *exchanged, uint64_t sender,
                   const uint8_t *sender_offer, uint64_t receiver, const uint8_t *receiver_offer)
{
    uint8_t transcript[sizeof PURPOSE + 2 * (sizeof sender + KEY_SIZE)];
    struct writer out = {.bytes = transcript, .capacity = sizeof transcript};

    write_bytes(&out, PURPOSE, sizeof PURPOSE);
    write_u64(&out, sender);
    write_bytes(&out, sender_offer, KEY_SIZE);
    write_u64(&out, receiver);
    write_bytes(&out, receiver_offer, KEY_SIZE);
    crypto_generichash(secret, KEY_SIZE, transcript, out.size, exchanged, KEY_SIZE);
}

bool keys_agree(struct session_keys *keys, struct key_pair *own, uint64_t own_id,
                const uint8_t *peer_offer, uint64_t peer_id)
{
    uint8_t exchanged[KEY_SIZE];

    if (crypto_scalarmult(exchanged, own->private_half, peer_offer) != 0)
        return false;
    keys->agreed = true;
    memcpy(keys->own_offer, own->public_half, KEY_SIZE);
    derive(keys->sending, exchanged, own_id, own->public_half, peer_id, peer_offer);
    derive(keys->receiving, exchanged, peer_id, peer_offer, own_id, own->public_half);
    sodium_memzero(exchanged, sizeof exchanged);
    sodium_memzero(own, sizeof *own);
    return true;
}

void keys_for_segment(uint8_t *key, const uint8_t *secret, const uint8_t *shared_key)
{
    uint8_t both[2 * KEY_SIZE];

    memcpy(both, secret, KEY_SIZE);
    memcpy(both + KEY_SIZE, shared_key, KEY_SIZE);
    crypto_generichash(key, KEY_SIZE, both, sizeof both, NULL, 0);
    sodium_memzero(both, sizeof both);
}
