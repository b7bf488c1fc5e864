#include "triangle.h"

enum {
    MAX_STRIKES = 32,
    DIAMETER = 5,
};

static struct lockstep *triangle_create(enum routing_kind routing)
{
    struct lockstep *net = lockstep_create(3, routing, 64, 1);

    net->settings.check = 30 * ROUND;
    for (unsigned i = 0; i < net->count; i++)
        lockstep_restart(net, i);
    lockstep_connect(net, 0, 1, 2);
    lockstep_connect(net, 0, 2, 3);
    lockstep_connect(net, 1, 2, 4);
    return net;
}

void triangle_play(const uint8_t *input, size_t size, void (*apply)(const struct strike *strike))
{
    struct reader reader = {.bytes = input, .left = size};
    const uint8_t setup = read_u8(&reader);
    struct lockstep *net = triangle_create(setup & 1 ? ROUTING_MERLIN_SEGALL : ROUTING_DIFFUSING);

    lockstep_run(net, (setup >> 1 & 31U) * ROUND);
    for (int count = 0; count < MAX_STRIKES && reader.left > 0; count++) {
        const unsigned control = read_u8(&reader);
        const uint64_t wanted = read_varint(&reader);
        struct strike strike = {net, 1 + (control & 1), control >> 1 & 3, NULL,
                                wanted < reader.left ? wanted : reader.left};

        strike.bytes = read_bytes(&reader, strike.size);
        apply(&strike);
        lockstep_run(net, (control >> 3 & 3) * ROUND);
    }
    lockstep_run(net, 2 * ROUND);
    lockstep_settle(net, net->count, DIAMETER, 10 * DEAD);
    lockstep_destroy(net);
}
