#include "triangle.h"

enum {
    MAX_STRIKES = 32,
    DIAMETER = 5,
};

enum setup {
    SETUP_OTHER_ROUTING = 1 << 0, /* witnesses with bulk, or else merlin-segall */
    SETUP_BULK = 1 << 6,
    SETUP_OLDER_NEIGHBOR = 1 << 7,
};

static struct lockstep *triangle_create(unsigned setup)
{
    const enum routing_kind other = setup & SETUP_BULK ? ROUTING_WITNESSES : ROUTING_MERLIN_SEGALL;
    struct lockstep *net =
        lockstep_create(3, setup & SETUP_OTHER_ROUTING ? other : ROUTING_DIFFUSING, 64, 1);

    net->settings.check = 30 * ROUND;
    for (unsigned i = 0; i < net->count; i++) {
        net->settings.withhold_session_keys = i == 2 && setup & SETUP_OLDER_NEIGHBOR;
        lockstep_restart(net, i);
    }
    lockstep_connect(net, 0, 1, 2);
    lockstep_connect(net, 0, 2, 3);
    lockstep_connect(net, 1, 2, 4);
    return net;
}

/* So that the strikes meet trains on their way, in both directions. */
static void start_bulk(struct lockstep *net)
{
    static const char payload[MAX_PAYLOAD_SIZE];
    const struct parcel parcel = {payload, sizeof payload, .bulk = true};

    for (unsigned i = 0; i < net->count; i++)
        node_send(node_at(net, i), &parcel, net->now);
    lockstep_run(net, 5 * ROUND);
}

void triangle_play(const uint8_t *input, size_t size, void (*apply)(const struct strike *strike))
{
    struct reader reader = {.bytes = input, .left = size};
    const uint8_t setup = read_u8(&reader);
    struct lockstep *net = triangle_create(setup);

    lockstep_run(net, (setup >> 1 & 31U) * ROUND);
    if (setup & SETUP_BULK)
        start_bulk(net);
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
