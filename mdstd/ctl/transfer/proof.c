#include "ctl/transfer/proof.h"

#define PURPOSE "mdstctl put"

struct statement {
    uint8_t bytes[1024];
    size_t size;
};

static struct statement state(const struct claim *claim, const uint8_t digest[DIGEST_SIZE])
{
    struct statement statement;
    struct writer out = {.bytes = statement.bytes, .capacity = sizeof statement.bytes};
    struct notice offer = *claim->offer;

    offer.mark = offer.offset = 0;
    offer.digest = digest;
    notice_write(&offer, &out);
    write_u64(&out, claim->receiver);
    write_u64(&out, claim->stamp);
    write_bytes(&out, claim->node, strnlen(claim->node, MAX_LABEL_SIZE));
    statement.size = out.size;
    return statement;
}

void proof_make(uint8_t proof[PROOF_SIZE], const struct claim *claim, const struct secret_key *key)
{
    memset(proof, 0, DIGEST_SIZE);
    if (claim->offer->digest != NULL)
        memcpy(proof, claim->offer->digest, DIGEST_SIZE);

    const struct statement statement = state(claim, proof);

    signature_make(key, PURPOSE, statement.bytes, statement.size, proof + DIGEST_SIZE);
}

bool guard_accepts(const struct guard *guard, const struct notice *offer, uint64_t receiver,
                   const struct notice *echo)
{
    const size_t count = guard->operators->count;

    for (size_t i = 0; i < 2 * count && echo->chunk_size == PROOF_SIZE; i++) {
        const struct claim claim = {offer, i < count ? guard->label : guard->name, receiver,
                                    echo->mark};
        const struct statement statement = state(&claim, echo->chunk);

        if (signature_is_good(&guard->operators->keys[i % count], PURPOSE, statement.bytes,
                              statement.size, echo->chunk + DIGEST_SIZE))
            return true;
    }
    return false;
}
