#include "ctl/transfer/proof.h"

#include "base/memory.h"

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
    const char *const nodes[] = {guard->label, guard->name};

    for (size_t k = 0; k < COUNT_OF(nodes) && echo->chunk_size == PROOF_SIZE; k++) {
        const struct statement statement =
            state(&(struct claim){offer, nodes[k], receiver, echo->mark}, echo->chunk);

        for (size_t i = 0; i < guard->operators->count; i++) {
            if (signature_is_good(&guard->operators->keys[i], PURPOSE, statement.bytes,
                                  statement.size, echo->chunk + DIGEST_SIZE))
                return true;
        }
    }
    return false;
}
