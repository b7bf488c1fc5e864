/* Frames of many datagrams. */
#include "audience.h"

static size_t length_at_a(const struct lockstep *net)
{
    return path_room(&port_at(net, A, B)->link.session.path, SECOND);
}

/* Returns the rounds that 20 long messages take. */
static usec_t transfer(struct lockstep *net)
{
    const struct audience *audience = net->context;
    const uint64_t wanted = audience->sent + 20;
    const usec_t began = net->now;

    while (audience->heard[B] < wanted) {
        if (audience->sent < wanted)
            audience_broadcast(net);
        lockstep_run(net, ROUND);
        assert_true(net->now - began < 60 * SECOND);
    }
    return (net->now - began) / ROUND;
}

static void trains_grow_with_success_unless_a_setting_forbids_them(void **state)
{
    struct audience audience = {.size = 60000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    assert_in_range(transfer(net), 30, 50);
    assert_int_equal(length_at_a(net), SHORT_TRAIN);
    net->settings.frame_datagrams = 1;
    lockstep_reconfigure(net);
    assert_true(transfer(net) > 2 * 20 * 60000 / PART_SIZE);
    lockstep_destroy(net);
}

static void only_the_missing_parts_are_sent_again_and_loss_shortens_trains(void **state)
{
    struct audience audience = {.size = 60000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    transfer(net);
    net->loss_percent = 20;

    const uint64_t before = node_counters(node_at(net, A))->bytes_sent;

    transfer(net);
    assert_true(node_counters(node_at(net, A))->bytes_sent - before < 20 * 60000 * 3 / 2);
    assert_true(length_at_a(net) <= 8);
    assert_int_equal(node_counters(node_at(net, A))->links_lost, 0);
    lockstep_destroy(net);
}

/* Of the datagrams that `a` sends in one turn, only the first ten fit. */
static void overflow(struct lockstep *net, const struct flight *flight)
{
    size_t waiting = 0;

    for (size_t i = 0; i < net->flight_count; i++)
        waiting += net->flights[i].from == A;
    net->flight_count -= flight->from == A && waiting > 10;
}

static void a_small_buffer_keeps_trains_short(void **state)
{
    struct audience audience = {.size = 60000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->on_send = overflow;
    assert_true(transfer(net) < 600);
    assert_true(node_counters(node_at(net, A))->retransmissions < 20 * 60000 / PART_SIZE / 8);
    lockstep_destroy(net);
}

static void routing_does_not_wait_behind_payloads(void **state)
{
    struct audience audience = {.size = 60000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->settings.frame_datagrams = 2;
    lockstep_reconfigure(net);
    while (audience_broadcast(net) == SEND_ACCEPTED)
        continue;
    lockstep_reweigh_both(net, A, B, 2);
    lockstep_settle(net, 2, 2, 30 * ROUND);
    assert_true(audience.heard[B] < audience.sent / 2);
    lockstep_destroy(net);
}

static void an_entry_of_a_later_release_is_skipped(void **state)
{
    static const uint8_t frame[] = {ENTRY_OPTIONAL + 5, 3, 0xff, 0xff, 0xff, ENTRY_OPTIONAL, 0};
    struct audience audience = {0};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    link_submit(&port_at(net, A, B)->link, &node_at(net, A)->self.context, frame, sizeof frame);
    lockstep_run(net, 2 * CHECK);
    assert_int_equal(node_counters(node_at(net, B))->check_failures, 0);
    assert_true(link_is_free(&port_at(net, A, B)->link));
    lockstep_destroy(net);
}

/* As a driver does, the datagrams of one turn are bundled; the path then loses every bundle. */
static void lose_bundles(struct lockstep *net)
{
    size_t bundled = 0;
    size_t kept = 0;

    for (size_t i = 0; i < net->flight_count; i++)
        bundled += net->flights[i].from == A && net->flights[i].datagram.may_bundle;
    for (size_t i = 0; i < net->flight_count; i++) {
        if (bundled < SHORTEST_BUNDLE || net->flights[i].from != A)
            net->flights[kept++] = net->flights[i];
    }
    net->flight_count = kept;
}

static void expect_single_datagrams_once_bundles_are_lost(uint32_t spacing)
{
    struct audience audience = {.size = 60000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    net->loss_percent = 10;
    transfer(net);
    assert_false(node_port_view(node_at(net, A), 0).loses_bundles);
    net->loss_percent = 0;
    port_at(net, A, B)->link.session.path.spacing = spacing;
    audience_send(net, 5);
    for (const usec_t end = net->now + 2 * HELLO; audience.heard[B] < audience.sent;) {
        lockstep_run(net, ROUND);
        lose_bundles(net);
        /* A busy host makes replies look as if they had waited in a queue. */
        node_at(net, A)->self.budget.has_queue = true;
        node_at(net, A)->self.budget.reply = 5 * ROUND;
        assert_true(net->now < end);
    }
    assert_true(node_port_view(node_at(net, A), 0).loses_bundles);
    assert_in_range(transfer(net), 30, 60);
    lockstep_destroy(net);
}

static void a_path_that_loses_bundles_gets_single_datagrams(void **state)
{
    (void)state;
    expect_single_datagrams_once_bundles_are_lost(0);
    expect_single_datagrams_once_bundles_are_lost(100); /* paced at 100 Mbit/s */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(trains_grow_with_success_unless_a_setting_forbids_them),
        cmocka_unit_test(only_the_missing_parts_are_sent_again_and_loss_shortens_trains),
        cmocka_unit_test(a_small_buffer_keeps_trains_short),
        cmocka_unit_test(routing_does_not_wait_behind_payloads),
        cmocka_unit_test(an_entry_of_a_later_release_is_skipped),
        cmocka_unit_test(a_path_that_loses_bundles_gets_single_datagrams),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
