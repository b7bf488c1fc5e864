#include "daemon/entropy.h"

#include <sodium.h>

#include "base/memory.h"

static uint64_t draw(void *context)
{
    struct entropy_pool *pool = context;

    if (pool->left == 0) {
        uint8_t seed[randombytes_SEEDBYTES];

        randombytes_buf(seed, sizeof seed);
        randombytes_buf_deterministic(pool->words, sizeof pool->words, seed);
        pool->left = COUNT_OF(pool->words);
    }
    return pool->words[--pool->left];
}

struct entropy entropy_from_kernel(struct entropy_pool *pool)
{
    return (struct entropy){.draw = draw, .context = pool};
}
