/* Random bits as an input, and a seeded generator for runs that must replay. */
#ifndef MDST_BASE_RANDOM_H
#define MDST_BASE_RANDOM_H

#include <stdint.h>

/* The daemon draws from the kernel, the simulator from a seed. */
struct entropy {
    uint64_t (*draw)(void *context);
    void *context;
};

static inline uint64_t entropy_draw(const struct entropy *entropy)
{
    return entropy->draw(entropy->context);
}

/* A bijection in which each input bit affects each output bit (SplitMix64's constants). */
static inline uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Not for secrets. Any state is a good seed. */
struct prng {
    uint64_t state;
};

static inline uint64_t prng_next(struct prng *prng)
{
    prng->state += UINT64_C(0x9e3779b97f4a7c15);
    return scramble(prng->state);
}

/* A number from 0 to bound - 1, or 0 if the bound is 0. */
static inline uint64_t prng_below(struct prng *prng, uint64_t bound)
{
    return bound > 0 ? prng_next(prng) % bound : 0;
}

#endif
