#include "lab/sim/checks/nonces.h"

#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/network/internals.h"

enum {
    FIRST_CAPACITY = 1024
};

static uint64_t *place_of(const struct nonces *nonces, uint64_t digest)
{
    size_t at = digest % nonces->capacity;

    while (nonces->seen[at] != 0 && nonces->seen[at] != digest)
        at = (at + 1) % nonces->capacity;
    return &nonces->seen[at];
}

static void grow(struct nonces *nonces)
{
    const struct nonces old = *nonces;

    nonces->capacity = old.capacity > 0 ? 2 * old.capacity : FIRST_CAPACITY;
    nonces->seen = memory_new(nonces->capacity, sizeof *nonces->seen);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.seen[i] != 0)
            *place_of(nonces, old.seen[i]) = old.seen[i];
    }
    free(old.seen);
}

/* A greeting shows its whole nonce. A segment shows its counter, and its session gives the rest. */
static digest_t seal_digest(const struct packet *packet)
{
    struct reader in = {.bytes = packet->bytes + 2, .left = packet->size - 2};

    if (wire_classify(packet->bytes, packet->size) == WIRE_GREETING)
        return digest_add(0, read_u64(&in));

    const struct direction direction = end_direction(packet->from);

    return digest_add(digest_add(digest_add(1, direction.sender), direction.receiver),
                      read_u32(&in));
}

static bool is_farewell(const struct packet *packet)
{
    struct reader in = {.bytes = packet->bytes + 2, .left = packet->size - 2};

    return wire_classify(packet->bytes, packet->size) == WIRE_SEGMENT &&
           read_u32(&in) == FAREWELL_COUNTER && packet->size <= MAX_FAREWELL_SIZE;
}

static void on_sent(void *context, struct packet *packet)
{
    struct nonces *nonces = context;

    /* A goodbye may outlive its port, or its session's place there. */
    if (!nonces->enforced || is_farewell(packet))
        return;
    if (2 * nonces->count >= nonces->capacity)
        grow(nonces);

    /* Cable by cable, since clones have the same random bits, and so the same sessions. */
    const digest_t digest = digest_add(seal_digest(packet), packet->from->index / 2) | 1;
    uint64_t *place = place_of(nonces, digest);

    if (*place != 0)
        network_fail(nonces->network, "%s used a key and a nonce twice, towards %s",
                     host_label(packet->from->host), host_label(packet->from->far->host));
    *place = digest;
    nonces->count++;
}

void nonces_watch(struct nonces *nonces, struct network *network)
{
    *nonces = (struct nonces){.network = network, .enforced = true};
    network_watch(network, (struct watcher){.context = nonces, .sent = on_sent});
}

void nonces_set_trust(struct nonces *nonces, bool trusted)
{
    nonces_release(nonces);
    *nonces = (struct nonces){.network = nonces->network, .enforced = trusted};
}

void nonces_release(struct nonces *nonces)
{
    free(nonces->seen);
}
