/* Narrow, long and shared paths, in the simulator's network and with the default timers. */
#include <sodium.h>
#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/faults/faults.h"
#include "lab/sim/network/internals.h"
#include "unit.h"

enum {
    MOST_HOSTS = 32,
    CHUNK = 60000,
    KILO = 1000,
    MEGA = 1000000,
};

struct lab {
    struct network *network;
    uint64_t to_send; /* bytes, by the first host */
    uint64_t heard[MOST_HOSTS];
    unsigned notes[MOST_HOSTS]; /* short messages */
};

static void on_event(void *context, struct host *host, const struct node_event *event)
{
    struct lab *lab = context;

    assert_int_not_equal(event->kind, NODE_EVENT_GAP);
    if (event->kind == NODE_EVENT_MESSAGE && event->size == 1)
        lab->notes[host->index]++;
    else if (event->kind == NODE_EVENT_MESSAGE)
        lab->heard[host->index] += event->size;
}

static void pour(void *context, struct host *host)
{
    static const char payload[CHUNK];
    struct lab *lab = context;

    while (host->index == 0 && lab->to_send > 0) {
        const struct parcel parcel = {payload, (size_t)usec_min(lab->to_send, CHUNK), .bulk = true};

        if (node_send(host->node, &parcel, host_clock(host)) != SEND_ACCEPTED)
            return;
        lab->to_send -= parcel.size;
        host_wake(host);
    }
}

/* The hosts are not started yet. */
static void lab_build_graph(struct lab *lab, vertex_t hosts, const struct edge *edges, size_t count,
                            usec_t round_trip)
{
    const struct node_settings settings = {USUAL_NODE_SETTINGS, .hello = SECOND, .dead = 3 * SECOND,
                                           .check = 5 * SECOND};
    struct graph *graph = graph_new(hosts, edges, count);

    *lab = (struct lab){.network = network_create(graph, &settings, 1)};
    graph_free(graph);
    for (size_t i = 0; i < 2 * count; i++)
        lab->network->ends[i].delay = round_trip / 2;
    network_watch(lab->network,
                  (struct watcher){.context = lab, .event = on_event, .turned = pour});
}

/* The first `hubs` hosts are linked to all. */
static void lab_build(struct lab *lab, vertex_t hosts, vertex_t hubs, usec_t round_trip)
{
    struct edge edges[MOST_HOSTS * MOST_HOSTS];
    size_t count = 0;

    for (vertex_t u = 0; u < hubs; u++) {
        for (vertex_t v = u + 1; v < hosts; v++)
            edges[count++] = (struct edge){u, v, LENGTH_UNIT};
    }

    lab_build_graph(lab, hosts, edges, count, round_trip);
}

static bool all_are_stable(const struct lab *lab)
{
    for (size_t i = 0; i < lab->network->host_count; i++) {
        const struct node *node = lab->network->hosts[i].node;

        if (!node_is_stable(node) || node_result(node)->count != lab->network->host_count)
            return false;
    }
    return true;
}

#define AWAIT(lab, condition, within)                                                              \
    for (const usec_t await_end = (lab)->network->now + (within); !(condition);                    \
         network_run((lab)->network, 10 * ROUND))                                                  \
    assert_true((lab)->network->now < await_end && !network_has_failed((lab)->network))

/* Returns how long the tree took. */
static usec_t lab_start(struct lab *lab)
{
    for (size_t i = 0; i < lab->network->host_count; i++)
        host_start(&lab->network->hosts[i]);
    AWAIT(lab, all_are_stable(lab), 300 * SECOND);
    return lab->network->now;
}

/* Returns how long it took until all had it. */
static usec_t lab_put(struct lab *lab, uint64_t size)
{
    const usec_t began = lab->network->now;
    const uint64_t wanted = lab->heard[0] + size;

    lab->to_send = size;
    host_wake(&lab->network->hosts[0]);
    for (size_t i = 0; i < lab->network->host_count; i++)
        AWAIT(lab, lab->heard[i] >= wanted, 3000 * SECOND);
    return lab->network->now - began;
}

static void lab_end(struct lab *lab)
{
    assert_int_equal(network_counters(lab->network).links_lost, 0);
    network_destroy(lab->network);
}

static void a_full_mesh_starts_behind_narrow_uplinks(void **state)
{
    static const struct {
        vertex_t hosts;
        struct narrowness uplink;
    } meshes[] = {{10, {64 * KILO, 2 * SECOND}},        {10, {64 * KILO, 10 * SECOND}},
                  {10, {64 * KILO, 200 * MILLISECOND}}, {10, {64 * KILO, 50 * MILLISECOND}},
                  {6, {32 * KILO, 5 * SECOND}},         {16, {64 * KILO, 2 * SECOND}},
                  {20, {128 * KILO, SECOND}},           {24, {256 * KILO, 50 * MILLISECOND}}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(meshes); i++) {
        struct lab lab;

        lab_build(&lab, meshes[i].hosts, meshes[i].hosts, 40 * MILLISECOND);
        for (size_t k = 0; k < meshes[i].hosts; k++)
            lab.network->hosts[k].uplink.is = meshes[i].uplink;
        assert_in_range(lab_start(&lab), 0, 90 * SECOND);
        lab_end(&lab);
    }
}

static void links_that_share_an_uplink_fill_it_and_none_is_lost(void **state)
{
    static const struct {
        vertex_t leaves;
        struct narrowness uplink;
    } stars[] = {{8, {256 * KILO, 2 * SECOND}},  {8, {256 * KILO, 50 * MILLISECOND}},
                 {8, {64 * KILO, 10 * SECOND}},  {30, {256 * KILO, 5 * SECOND}},
                 {16, {MEGA, 20 * MILLISECOND}}, {3, {10 * MEGA, 2 * SECOND}}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(stars); i++) {
        const uint64_t size = stars[i].uplink.bits_per_second > MEGA ? 4 * MEGA : 100 * KILO;
        const uint64_t total = size * stars[i].leaves;
        const usec_t least = 8 * total * SECOND / stars[i].uplink.bits_per_second;
        struct lab lab;

        lab_build(&lab, stars[i].leaves + 1, 1, 40 * MILLISECOND);
        lab.network->hosts[0].uplink.is = stars[i].uplink;
        lab_start(&lab);
        assert_in_range(lab_put(&lab, size), least, 2 * least);
        assert_in_range(lab.network->hosts[0].uplink.offered, total, 2 * total);
        lab_end(&lab);
    }
}

static void bulk_gets_its_share_of_a_link_and_crosses_it_once(void **state)
{
    static const struct {
        struct narrowness link;
        usec_t round_trip;
        unsigned percent;
    } paths[] = {
        {{10 * MEGA, 50 * MILLISECOND}, 20 * MILLISECOND, 60},
        {{10 * MEGA, 500 * MILLISECOND}, 300 * MILLISECOND, 40},
        {{10 * MEGA, 20 * MILLISECOND}, 300 * MILLISECOND, 40},
        {{MEGA, 50 * MILLISECOND}, 20 * MILLISECOND, 60},
        {{MEGA, 50 * MILLISECOND}, 300 * MILLISECOND, 40},
        {{MEGA, 2 * SECOND}, 100 * MILLISECOND, 50},
        {{MEGA, 50 * MILLISECOND}, 600 * MILLISECOND, 30},
        {{3 * MEGA, 10 * MILLISECOND}, 60 * MILLISECOND, 40},
        {{64 * KILO, 2 * SECOND}, 20 * MILLISECOND, 60},
        {{50 * MEGA, 20 * MILLISECOND}, 2 * MILLISECOND, 60},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        const usec_t least = (paths[i].link.bits_per_second > 10 * MEGA ? 1 : 15) * SECOND;
        const uint64_t size = paths[i].link.bits_per_second / 8 * least / SECOND;
        struct lab lab;

        lab_build(&lab, 2, 1, paths[i].round_trip);
        lab.network->ends[0].bottleneck.is = lab.network->ends[1].bottleneck.is = paths[i].link;
        lab_start(&lab);
        assert_in_range(lab_put(&lab, size), least, 100 * least / paths[i].percent);
        assert_in_range(lab.network->ends[0].bottleneck.offered, size, size + size / 4);
        lab_end(&lab);
    }
}

static void a_full_mesh_behind_narrow_uplinks_carries_bulk_about_once(void **state)
{
    const uint64_t size = 300 * KILO;
    uint64_t offered = 0;
    struct lab lab;

    (void)state;
    lab_build(&lab, 6, 6, 40 * MILLISECOND);
    for (size_t k = 0; k < 6; k++)
        lab.network->hosts[k].uplink.is = (struct narrowness){256 * KILO, 2 * SECOND};
    lab_start(&lab);
    assert_in_range(lab_put(&lab, size), 0, 5 * 8 * size * SECOND / (256 * KILO) * 3 / 2);
    for (size_t k = 0; k < 6; k++)
        offered += lab.network->hosts[k].uplink.offered;
    assert_in_range(offered, 5 * size, 5 * size * 5 / 2);
    lab_end(&lab);
}

static void a_congested_path_is_named_and_not_its_mtu(void **state)
{
    struct lab lab;

    (void)state;
    lab_build(&lab, 9, 1, 40 * MILLISECOND);

    const struct host *hub = &lab.network->hosts[0];

    lab_start(&lab);
    assert_false(node_port_view(hub->node, 0).is_congested);
    lab.network->hosts[0].uplink.is = (struct narrowness){64 * KILO, 2 * SECOND};
    lab.to_send = 100 * KILO;
    host_wake(&lab.network->hosts[0]);
    AWAIT(&lab, node_port_view(hub->node, 7).is_congested, 30 * SECOND);
    network_destroy(lab.network);
}

static bool send_to(struct host *from, name_t to, size_t size)
{
    static const char payload[CHUNK];
    const struct parcel parcel = {payload, size, .to = to};

    host_wake(from);
    return node_send(from->node, &parcel, host_clock(from)) == SEND_ACCEPTED;
}

static void short_messages_wait_for_about_a_train_whatever_else_flows(void **state)
{
    const struct edge path[] = {{0, 1, LENGTH_UNIT}, {1, 2, LENGTH_UNIT}, {2, 3, LENGTH_UNIT}};
    struct lab lab;

    (void)state;
    lab_build_graph(&lab, 4, path, COUNT_OF(path), 20 * MILLISECOND);

    struct host *hosts = lab.network->hosts;

    lab.network->ends[2].bottleneck.is = (struct narrowness){256 * KILO, SECOND / 2};
    lab_start(&lab);
    lab.to_send = 10 * MEGA;
    for (unsigned round = 1; round <= 6; round++) {
        while (round > 3 && send_to(&hosts[0], node_name(hosts[2].node), CHUNK))
            continue;
        network_run(lab.network, 2 * SECOND);
        assert_true(send_to(&hosts[0], NO_NAME, 1) &&
                    send_to(&hosts[1], node_name(hosts[3].node), 1));
        AWAIT(&lab, lab.notes[3] == 2 * round, SECOND * 3 / 4);
    }
    lab_end(&lab);
}

/* Host 2 lies behind a narrow link, and host 3 beyond it has a spare link to the hub's side. */
static void senders_whose_windows_exceed_the_history_lose_nothing(void **state)
{
    enum {
        SENDERS = 24,
        MESSAGES = 12
    };
    struct edge edges[SENDERS + 4] = {
        {1, 2, LENGTH_UNIT}, {2, 3, LENGTH_UNIT}, {1, 0, LENGTH_UNIT}, {0, 3, 10 * LENGTH_UNIT}};
    unsigned sent[SENDERS] = {0};
    struct lab lab;

    (void)state;
    for (vertex_t i = 0; i < SENDERS; i++)
        edges[4 + i] = (struct edge){1, 4 + i, LENGTH_UNIT};
    lab_build_graph(&lab, SENDERS + 4, edges, COUNT_OF(edges), 10 * MILLISECOND);
    for (size_t i = 0; i < SENDERS + 4; i++)
        lab.network->hosts[i].settings.history_size = 100 * KILO;
    lab.network->ends[0].bottleneck.is = lab.network->ends[6].bottleneck.is =
        (struct narrowness){20 * MEGA, SECOND / 5};
    lab_start(&lab);
    while (lab.heard[2] + lab.heard[3] < 2 * SENDERS * MESSAGES * CHUNK) {
        for (size_t i = 0; i < SENDERS; i++)
            sent[i] += sent[i] < MESSAGES && send_to(&lab.network->hosts[4 + i], NO_NAME, CHUNK);
        network_run(lab.network, 10 * ROUND);
        assert_true(lab.network->now < 120 * SECOND);
    }
    lab_end(&lab);
}

/* Each sends one message, which waits far longer than `dead` between its turns on the last link. */
static void funnel(uint32_t rate, size_t size, bool direct)
{
    enum {
        SENDERS = 30
    };
    struct edge edges[SENDERS + 1] = {{0, 1, LENGTH_UNIT}};
    struct lab lab;

    for (vertex_t i = 0; i < SENDERS; i++)
        edges[1 + i] = (struct edge){0, 2 + i, LENGTH_UNIT};
    lab_build_graph(&lab, SENDERS + 2, edges, COUNT_OF(edges), 10 * MILLISECOND);

    struct host *hosts = lab.network->hosts;

    hosts[1].settings.history_size = MEGA;
    lab.network->ends[0].bottleneck.is = (struct narrowness){rate, 2 * SECOND};
    lab_start(&lab);
    for (size_t i = 0; i < SENDERS; i++)
        assert_true(send_to(&hosts[2 + i], direct ? node_name(hosts[1].node) : NO_NAME, size));
    AWAIT(&lab, lab.heard[1] == SENDERS * size, 1200 * SECOND);
    lab_end(&lab);
}

static void long_messages_of_many_senders_all_cross_a_narrow_link(void **state)
{
    (void)state;
    funnel(64 * KILO, CHUNK, false); /* more than may be unfinished at once */
    funnel(64 * KILO, CHUNK, true);
    funnel(16 * KILO, 5000, true);
}

static void a_direct_message_is_not_given_up_while_it_advances(void **state)
{
    struct lab lab;
    unsigned sent = 0;

    (void)state;
    lab_build(&lab, 2, 1, 20 * MILLISECOND);
    lab.network->ends[0].bottleneck.is = (struct narrowness){16 * KILO, 2 * SECOND};
    lab_start(&lab);
    while (send_to(&lab.network->hosts[0], node_name(lab.network->hosts[1].node), CHUNK))
        sent++;
    AWAIT(&lab, lab.heard[1] == sent * CHUNK, 600 * SECOND);
    assert_true(lab.network->now > UNICAST_PATIENCE);
    lab_end(&lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_mesh_starts_behind_narrow_uplinks),
        cmocka_unit_test(links_that_share_an_uplink_fill_it_and_none_is_lost),
        cmocka_unit_test(bulk_gets_its_share_of_a_link_and_crosses_it_once),
        cmocka_unit_test(a_full_mesh_behind_narrow_uplinks_carries_bulk_about_once),
        cmocka_unit_test(a_congested_path_is_named_and_not_its_mtu),
        cmocka_unit_test(short_messages_wait_for_about_a_train_whatever_else_flows),
        cmocka_unit_test(senders_whose_windows_exceed_the_history_lose_nothing),
        cmocka_unit_test(long_messages_of_many_senders_all_cross_a_narrow_link),
        cmocka_unit_test(a_direct_message_is_not_given_up_while_it_advances),
    };

    return sodium_init() < 0 || cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
