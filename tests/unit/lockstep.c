#include "lockstep.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    MOST_RESETS_IN_TURN = 100
};

static uint64_t draw(void *context)
{
    return prng_next(context);
}

static void notify(void *context, const struct node_event *event)
{
    struct seat *seat = context;

    /* Each reset makes the rules run again, so such a turn would never end. */
    if (event->kind == NODE_EVENT_RESET && ++seat->resets_in_turn > MOST_RESETS_IN_TURN)
        fail_msg("%c resets over and over in one turn: %s", 'a' + seat->index, event->cause);
    if (seat->net->on_event != NULL)
        seat->net->on_event(seat->net, seat->index, event);
}

static void start(struct lockstep *net, unsigned index)
{
    struct seat *seat = &net->seats[index];
    struct node_driver driver = {{draw, &net->prng}, notify, seat};
    struct node_settings settings = net->settings;

    settings.label[0] = (char)('a' + index);
    *seat = (struct seat){
        .net = net, .index = index, .node = node_create(&settings, &driver, net->now)};
}

struct lockstep *lockstep_create(unsigned count, enum routing_kind routing, unsigned name_bits,
                                 uint64_t seed)
{
    struct lockstep *net = memory_new(1, sizeof *net);

    assert_true(sodium_init() >= 0);
    net->now = 1000 * SECOND;
    net->prng.state = seed;
    net->settings = (struct node_settings){USUAL_NODE_SETTINGS, .routing = routing, .hello = HELLO,
                                           .dead = DEAD, .check = CHECK};
    net->settings.name_bits = name_bits;
    net->keyring = (struct keyring){.count = 1, .keys = {{1}}};
    net->count = count;
    for (unsigned a = 0; a < count; a++) {
        start(net, a);
        for (unsigned b = 0; b < count; b++)
            net->ways[a][b] = (struct way){.port = NO_PORT, .largest = MAX_DATAGRAM_SIZE};
    }
    return net;
}

void lockstep_destroy(struct lockstep *net)
{
    for (unsigned i = 0; i < net->count; i++)
        node_destroy(node_at(net, i));
    free(net);
}

void lockstep_name_in_order(struct lockstep *net)
{
    for (unsigned i = 0; i < net->count; i++)
        node_at(net, i)->self.name = i + 1;
}

void lockstep_root_at_a(struct lockstep *net)
{
    struct wave *wave = &node_at(net, A)->wave;

    wave->issued_generation = wave->token.generation += REPEATS_PER_VERDICT;
    wave->issued_nonce = wave->token.nonce;
    wave->token.issuer = wave->token.verdict.root = node_name(node_at(net, A));
    node_at(net, A)->turn.rules_due = true;
    lockstep_run(net, 20 * ROUND);
    assert_true(wave_is_root(wave) && node_is_stable(node_at(net, A)));
}

static void add_port(struct lockstep *net, unsigned a, unsigned b, length_t weight)
{
    struct port_settings settings = {weight * LENGTH_UNIT, net->keyring};

    net->ways[a][b].port = node_add_port(node_at(net, a), &settings);
}

void lockstep_connect(struct lockstep *net, unsigned a, unsigned b, length_t weight)
{
    add_port(net, a, b, weight);
    if (a != b)
        add_port(net, b, a, weight);
}

void lockstep_reweigh(struct lockstep *net, unsigned a, unsigned b, length_t weight)
{
    struct port_settings settings = {weight * LENGTH_UNIT, net->keyring};

    node_configure_port(node_at(net, a), net->ways[a][b].port, &settings);
}

void lockstep_reweigh_both(struct lockstep *net, unsigned a, unsigned b, length_t weight)
{
    lockstep_reweigh(net, a, b, weight);
    lockstep_reweigh(net, b, a, weight);
}

void lockstep_cut(struct lockstep *net, unsigned a, unsigned b)
{
    node_set_carrier(node_at(net, a), net->ways[a][b].port, false);
    node_set_carrier(node_at(net, b), net->ways[b][a].port, false);
}

/* A lower offer takes a frame and changes nothing, since the larger one is used. */
void lockstep_jam(struct lockstep *net, unsigned from, unsigned to)
{
    net->ways[from][to].blocked = true;
    lockstep_reweigh(net, from, to, 1);
    LOCKSTEP_AWAIT(net, !link_is_free(&port_at(net, from, to)->link), HELLO);
}

void lockstep_relabel(struct lockstep *net, unsigned index, const char *label)
{
    struct node_settings settings = net->settings;

    snprintf(settings.label, sizeof settings.label, "%s", label);
    node_configure(node_at(net, index), &settings);
}

void lockstep_reconfigure(struct lockstep *net)
{
    for (unsigned i = 0; i < net->count; i++)
        lockstep_relabel(net, i, (char[]){(char)('a' + i), '\0'});
}

enum send_result lockstep_send(struct lockstep *net, unsigned from, const void *payload,
                               size_t size)
{
    return node_send(node_at(net, from), &(struct parcel){payload, size, .counted = true},
                     net->now);
}

void lockstep_restart(struct lockstep *net, unsigned index)
{
    node_destroy(node_at(net, index));
    start(net, index);
    for (unsigned other = 0; other < net->count; other++) {
        if (net->ways[index][other].port != NO_PORT)
            add_port(net, index, other, 1);
    }
}

static void deliver(struct lockstep *net)
{
    for (size_t i = 0; i < net->flight_count; i++) {
        const struct flight *flight = &net->flights[i];
        const struct way *way = &net->ways[flight->from][flight->to];

        if (!way->blocked && !net->seats[flight->to].paused &&
            flight->datagram.size <= way->largest &&
            prng_below(&net->prng, 100) >= net->loss_percent)
            node_receive(node_at(net, flight->to), net->ways[flight->to][flight->from].port,
                         flight->datagram.bytes, flight->datagram.size, net->now);
    }
    net->flight_count = 0;
}

static void take_turn(struct lockstep *net, unsigned index)
{
    struct flight flight = {.from = index};

    if (net->seats[index].paused || node_deadline(node_at(net, index), net->now) > net->now)
        return;
    net->seats[index].resets_in_turn = 0;
    while (node_next_datagram(node_at(net, index), net->now, &flight.datagram)) {
        for (flight.to = 0; net->ways[index][flight.to].port != flight.datagram.port;)
            flight.to++;
        assert_true(net->flight_count < LOCKSTEP_IN_FLIGHT);
        net->flights[net->flight_count++] = flight;
        if (net->on_send != NULL)
            net->on_send(net, &flight);
    }
    assert_true(node_deadline(node_at(net, index), net->now) > net->now);
}

void lockstep_run(struct lockstep *net, usec_t span)
{
    for (usec_t end = net->now + span; net->now < end;) {
        net->now += ROUND;
        deliver(net);
        for (unsigned i = 0; i < net->count; i++)
            take_turn(net, i);
    }
}

static bool has_settled(const struct lockstep *net, size_t nodes, length_t diameter)
{
    for (unsigned i = 0; i < net->count; i++) {
        const struct result *result = node_result(node_at(net, i));

        if (!net->seats[i].paused && (!node_is_stable(node_at(net, i)) || result->nodes != nodes ||
                                      result->center.separation2 != diameter * LENGTH_UNIT))
            return false;
    }
    return true;
}

void lockstep_settle(struct lockstep *net, size_t nodes, length_t diameter, usec_t within)
{
    usec_t end = net->now + within;

    do {
        if (net->now >= end)
            fail_msg("not stable with %zu nodes and diameter %" PRIu64, nodes, diameter);
        lockstep_run(net, ROUND);
    } while (!has_settled(net, nodes, diameter));
}

uint64_t lockstep_bytes_sent(const struct lockstep *net)
{
    uint64_t sum = 0;

    for (unsigned i = 0; i < net->count; i++)
        sum += node_counters(node_at(net, i))->bytes_sent;
    return sum;
}

uint64_t lockstep_resets(const struct lockstep *net)
{
    uint64_t sum = 0;

    for (unsigned i = 0; i < net->count; i++)
        sum += node_counters(node_at(net, i))->resets;
    return sum;
}
