/* The link, between two whole nodes: opening, ending, and the reason given for being down. */
#include "lockstep.h"
#include "unit.h"

static struct lockstep *pair(void)
{
    struct lockstep *net = lockstep_create(2, ROUTING_DIFFUSING, 64, 1);

    lockstep_connect(net, 0, 1, 1);
    return net;
}

static struct lockstep *settled_pair(void)
{
    struct lockstep *net = pair();

    lockstep_settle(net, 2, 1, HELLO);
    lockstep_run(net, 10 * ROUND);
    return net;
}

static uint64_t links_lost(const struct lockstep *net)
{
    return node_counters(node_at(net, 0))->links_lost + node_counters(node_at(net, 1))->links_lost;
}

/* The reasons must be right, and must not flicker. */
static void expect_lasting(struct lockstep *net, enum link_state first, enum link_state second)
{
    lockstep_run(net, 4 * DEAD);
    for (usec_t watched = 0; watched < 10 * DEAD; watched += ROUND) {
        lockstep_run(net, ROUND);
        assert_int_equal(state_at(net, 0, 1), first);
        assert_int_equal(state_at(net, 1, 0), second);
    }
}

static void a_restarted_neighbor_is_back_without_a_timeout(void **state)
{
    struct lockstep *net = settled_pair();
    uint64_t old = port_at(net, 0, 1)->session;

    (void)state;
    lockstep_restart(net, 1);
    lockstep_run(net, 5 * ROUND);
    assert_int_equal(state_at(net, 1, 0), LINK_UP);
    assert_int_equal(state_at(net, 0, 1), LINK_UP);
    assert_int_not_equal(port_at(net, 0, 1)->session, old);
    lockstep_destroy(net);
}

struct recording {
    struct flight flights[64];
    size_t count;
};

static void record(struct lockstep *net, const struct flight *flight)
{
    struct recording *recording = net->context;

    if (recording->count < 64)
        recording->flights[recording->count++] = *flight;
}

static void replay(struct lockstep *net, const struct recording *recording)
{
    for (size_t i = 0; i < recording->count; i++) {
        const struct flight *flight = &recording->flights[i];

        assert_int_not_equal(node_receive(node_at(net, flight->to), 0, flight->datagram.bytes,
                                          flight->datagram.size, net->now),
                             RECEIPT_ACCEPTED);
        lockstep_run(net, 3 * ROUND);
    }
}

static void a_replay_neither_disturbs_nor_opens_a_session(void **state)
{
    static struct recording recording;
    struct lockstep *net = pair();

    (void)state;
    net->context = &recording;
    net->on_send = record;
    lockstep_run(net, HELLO / 2);
    net->on_send = NULL;
    assert_true(recording.count > 10);
    replay(net, &recording);
    assert_int_equal(links_lost(net), 0);

    net->ways[0][1].blocked = net->ways[1][0].blocked = true;
    lockstep_run(net, 2 * DEAD);
    replay(net, &recording);
    assert_int_equal(port_at(net, 0, 1)->link.phase, PHASE_DOWN);
    assert_int_equal(port_at(net, 1, 0)->link.phase, PHASE_DOWN);
    lockstep_destroy(net);
}

static void count_small_greetings_of_a(struct lockstep *net, const struct flight *flight)
{
    unsigned *count = net->context;

    *count += flight->from == A && flight->datagram.size < MAX_DATAGRAM_SIZE / 2;
}

/* As behind a long queue: the hellos of `b` keep coming, and none of its answers has come yet. */
static void greetings_are_hastened_for_loss_but_not_for_a_queue(void **state)
{
    static struct recording recording;
    struct lockstep *net = pair();
    const struct datagram *hello = &recording.flights[0].datagram;
    unsigned count = 0;

    (void)state;
    net->seats[A].paused = net->ways[B][A].blocked = true;
    net->context = &recording;
    net->on_send = record;
    LOCKSTEP_AWAIT(net, recording.count > 0, HELLO);
    net->seats[A].paused = false;
    net->seats[B].paused = true;
    net->context = &count;
    net->on_send = count_small_greetings_of_a;
    node_receive(node_at(net, A), 0, hello->bytes, hello->size, net->now);
    lockstep_run(net, HELLO);
    assert_in_range(count, 7, 9);

    count = 0;
    for (usec_t waited = 0; waited < HELLO; waited += ROUND) {
        node_receive(node_at(net, A), 0, hello->bytes, hello->size, net->now);
        lockstep_run(net, ROUND);
    }
    assert_in_range(count, 1, 2);
    lockstep_destroy(net);
}

static void silence_ends_a_session_after_dead_and_not_before(void **state)
{
    struct lockstep *net = settled_pair();
    usec_t end = port_at(net, 0, 1)->link.session.heard_at + DEAD;

    (void)state;
    net->seats[1].paused = true;
    lockstep_run(net, end - net->now - ROUND);
    assert_int_equal(state_at(net, 0, 1), LINK_UP);
    lockstep_run(net, ROUND);
    assert_int_equal(state_at(net, 0, 1), LINK_SILENT);
    lockstep_destroy(net);
}

static void a_stall_of_the_whole_machine_kills_no_link(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    net->now += 100 * DEAD;
    lockstep_run(net, 2 * DEAD);
    assert_int_equal(links_lost(net), 0);
    lockstep_destroy(net);
}

static void shorter_timers_do_not_judge_the_silence_before_them(void **state)
{
    struct lockstep *net = settled_pair();
    struct node_settings settings = net->settings;

    (void)state;
    LOCKSTEP_AWAIT(net, net->now - port_at(net, 0, 1)->link.session.heard_at >= HELLO / 2, DEAD);
    settings.hello = HELLO / 10;
    settings.dead = DEAD / 10;
    node_configure(node_at(net, 0), &settings);
    lockstep_run(net, DEAD);
    assert_int_equal(links_lost(net), 0);
    lockstep_destroy(net);
}

static void loss_alone_kills_no_link(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    net->loss_percent = 20;
    lockstep_run(net, 2000 * HELLO);
    assert_int_equal(links_lost(net), 0);
    assert_true(node_counters(node_at(net, 0))->retransmissions > 0);
    lockstep_destroy(net);
}

static void a_one_way_link_is_named(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    net->ways[0][1].blocked = true;
    expect_lasting(net, LINK_ONE_WAY, LINK_SILENT);
    net->ways[0][1].blocked = false;
    lockstep_settle(net, 2, 1, 2 * HELLO);
    lockstep_destroy(net);
}

static void a_path_that_drops_large_datagrams_is_named(void **state)
{
    (void)state;
    for (unsigned ways = 1; ways <= 2; ways++) {
        struct lockstep *net = pair();

        for (unsigned from = 0; from < ways; from++)
            net->ways[from][1 - from].largest = MAX_DATAGRAM_SIZE - 1;
        expect_lasting(net, LINK_DROPS_LARGE, LINK_DROPS_LARGE);
        lockstep_destroy(net);
    }
}

static void an_idle_link_finds_that_large_datagrams_stopped_passing(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    net->ways[0][1].largest = MAX_DATAGRAM_SIZE - 1;
    lockstep_run(net, 128 * HELLO);
    expect_lasting(net, LINK_DROPS_LARGE, LINK_DROPS_LARGE);
    lockstep_destroy(net);
}

static void a_wrong_key_and_another_routing_are_named(void **state)
{
    struct lockstep *net = pair();
    struct node_settings settings = net->settings;

    (void)state;
    net->keyring.keys[0][0]++;
    lockstep_reweigh(net, 0, 1, 1);
    expect_lasting(net, LINK_WRONG_KEY, LINK_WRONG_KEY);
    lockstep_reweigh(net, 1, 0, 1);
    lockstep_settle(net, 2, 1, 2 * HELLO);
    settings.routing = ROUTING_MERLIN_SEGALL;
    node_configure(node_at(net, 0), &settings);
    expect_lasting(net, LINK_OTHER_ROUTING, LINK_OTHER_ROUTING);
    node_configure(node_at(net, 1), &settings);
    lockstep_settle(net, 2, 1, 2 * HELLO);
    lockstep_destroy(net);
}

static void another_version_is_named(void **state)
{
    struct lockstep *net = pair();

    (void)state;
    lockstep_run(net, ROUND);
    for (size_t i = 0; i < net->flight_count; i++)
        net->flights[i].datagram.bytes[1] = WIRE_VERSION + 6;
    lockstep_run(net, ROUND);
    assert_int_equal(state_at(net, 0, 1), LINK_OTHER_VERSION);
    assert_int_equal(node_port_view(node_at(net, 0), 0).peer_version, WIRE_VERSION + 6);
    lockstep_destroy(net);
}

static void a_node_pointed_at_itself_is_named(void **state)
{
    struct lockstep *net = lockstep_create(1, ROUTING_DIFFUSING, 64, 1);

    (void)state;
    lockstep_connect(net, 0, 0, 1);
    lockstep_run(net, 10 * DEAD);
    assert_int_equal(state_at(net, 0, 0), LINK_LOOPED);
    lockstep_settle(net, 1, 0, HELLO);
    lockstep_destroy(net);
}

static void an_order_and_a_goodbye_reach_the_other_end_at_once(void **state)
{
    struct lockstep *net = settled_pair();
    struct datagram goodbye;

    (void)state;
    node_enable_port(node_at(net, 0), 0, false);
    lockstep_run(net, 2 * ROUND);
    assert_int_equal(state_at(net, 1, 0), LINK_TAKEN_DOWN_THERE);
    expect_lasting(net, LINK_TAKEN_DOWN, LINK_TAKEN_DOWN_THERE);
    node_enable_port(node_at(net, 0), 0, true);
    lockstep_settle(net, 2, 1, HELLO / 2);
    node_remove_port(node_at(net, 0), 0, &goodbye);
    node_receive(node_at(net, 1), 0, goodbye.bytes, goodbye.size, net->now);
    assert_int_equal(state_at(net, 1, 0), LINK_SAID_GOODBYE);
    lockstep_destroy(net);
}

static void icmp_errors_end_only_a_link_that_does_not_answer(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    for (usec_t spent = 0; spent < 2 * DEAD; spent += ROUND) {
        node_suspect_port(node_at(net, 0), 0);
        lockstep_run(net, ROUND);
    }
    assert_int_equal(links_lost(net), 0);
    net->seats[1].paused = true;
    for (usec_t spent = 0; spent < HELLO / 2; spent += ROUND) {
        node_suspect_port(node_at(net, 0), 0);
        lockstep_run(net, ROUND);
    }
    assert_int_equal(state_at(net, 0, 1), LINK_REFUSED);
    lockstep_destroy(net);
}

static void a_session_that_runs_out_of_numbers_is_replaced(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    port_at(net, 0, 1)->link.session.counter = UINT32_MAX - 3;
    lockstep_run(net, 4 * HELLO);
    assert_int_equal(links_lost(net), 2);
    assert_true(port_at(net, 0, 1)->link.session.counter < 100);
    lockstep_settle(net, 2, 1, HELLO);
    lockstep_destroy(net);
}

static void reflect(struct lockstep *net, const struct flight *flight)
{
    const size_t *largest = net->context;

    if (flight->datagram.size <= *largest)
        node_receive(node_at(net, flight->from), 0, flight->datagram.bytes, flight->datagram.size,
                     net->now);
}

static void a_path_that_also_reflects_datagrams_comes_up(void **state)
{
    size_t sizes[] = {200, MAX_DATAGRAM_SIZE};

    (void)state;
    for (size_t i = 0; i < 4; i++) {
        struct lockstep *net = pair();

        net->context = &sizes[i % 2];
        net->on_send = reflect;
        net->seats[1].paused = true;
        lockstep_run(net, i < 2 ? 0 : 10 * DEAD);
        net->seats[1].paused = false;
        lockstep_settle(net, 2, 1, HELLO);
        lockstep_run(net, 10 * DEAD);
        assert_int_equal(links_lost(net), 0);
        lockstep_destroy(net);
    }
}

static void a_candidate_that_equals_another_links_session_is_no_loop(void **state)
{
    struct lockstep *net = lockstep_create(3, ROUTING_DIFFUSING, 64, 1);

    (void)state;
    lockstep_connect(net, A, B, 1);
    lockstep_connect(net, A, C, 1);
    lockstep_run(net, 2 * DEAD);
    lockstep_cut(net, A, C);
    node_set_carrier(node_at(net, A), net->ways[A][C].port, true);
    node_set_carrier(node_at(net, C), 0, true);
    port_at(net, C, A)->link.handshake.candidate = port_at(net, A, B)->link.session.own_id;
    lockstep_run(net, 2 * ROUND);
    assert_int_not_equal(state_at(net, A, C), LINK_LOOPED);
    lockstep_destroy(net);
}

static void the_shared_key_and_all_that_was_recorded_open_no_segment(void **state)
{
    static struct recording recording;
    struct lockstep *net = pair();
    const struct link *link = &port_at(net, A, B)->link;
    unsigned segments = 0;

    (void)state;
    net->context = &recording;
    net->on_send = record;
    lockstep_run(net, HELLO / 2);
    assert_true(node_port_view(node_at(net, A), 0).has_session_keys);
    assert_memory_not_equal(link->session.keys.sending, link->session.keys.receiving, KEY_SIZE);
    assert_memory_equal(&link->handshake.key_pair, &(struct key_pair){0}, sizeof(struct key_pair));
    for (size_t i = 0; i < recording.count; i++) {
        const struct datagram *sent = &recording.flights[i].datagram;
        struct direction direction = session_outward(&link->session);
        uint8_t plain[MAX_DATAGRAM_SIZE];
        struct segment segment;

        if (recording.flights[i].from != A ||
            wire_classify(sent->bytes, sent->size) != WIRE_SEGMENT)
            continue;
        segments++;
        assert_int_equal(
            segment_open(&segment, &net->keyring, direction, sent->bytes, sent->size, plain),
            RECEIPT_ACCEPTED);
        direction.secret = NULL;
        assert_int_equal(
            segment_open(&segment, &net->keyring, direction, sent->bytes, sent->size, plain),
            RECEIPT_UNOPENED);
    }
    assert_true(segments > 3);
    lockstep_destroy(net);
}

static void a_withdrawn_shared_key_ends_a_session_that_has_keys_of_its_own(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    net->keyring.keys[0][0]++;
    lockstep_reweigh(net, A, B, 1);
    expect_lasting(net, LINK_WRONG_KEY, LINK_WRONG_KEY);
    lockstep_destroy(net);
}

static void an_end_without_session_keys_links_up_unless_they_are_required(void **state)
{
    struct lockstep *net = pair();
    struct node_settings settings = net->settings;

    (void)state;
    settings.withhold_session_keys = true;
    node_configure(node_at(net, B), &settings);
    lockstep_settle(net, 2, 1, HELLO);
    assert_false(node_port_view(node_at(net, A), 0).has_session_keys);
    settings = net->settings;
    settings.require_session_keys = true;
    node_configure(node_at(net, A), &settings);
    expect_lasting(net, LINK_NO_SESSION_KEYS, LINK_ONE_WAY);
    node_configure(node_at(net, B), &settings);
    lockstep_settle(net, 2, 1, 2 * HELLO);
    assert_true(node_port_view(node_at(net, A), 0).has_session_keys);
    lockstep_destroy(net);
}

static void a_session_whose_id_is_corrupt_is_replaced(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    port_at(net, A, B)->link.session.peer_id++;
    LOCKSTEP_AWAIT(net, links_lost(net) > 0, 2 * DEAD);
    lockstep_settle(net, 2, 1, 2 * DEAD);
    lockstep_destroy(net);
}

static void a_link_of_fixed_weight_keeps_no_measurement(void **state)
{
    struct lockstep *net = settled_pair();

    (void)state;
    delay_add_sample(&port_at(net, A, B)->link.delay, 12345);
    lockstep_run(net, 2 * HELLO);
    assert_int_equal(node_port_view(node_at(net, A), 0).measured_weight, 0);
    lockstep_destroy(net);
}

/* Each datagram waits in the socket for several rounds, as on a busy host. */
static void the_time_in_a_socket_is_no_part_of_a_weight(void **state)
{
    struct lockstep *net = lockstep_create(2, ROUTING_DIFFUSING, 64, 1);

    (void)state;
    lockstep_connect(net, A, B, AUTO_WEIGHT);
    for (usec_t spent = 0; spent < 100 * HELLO; spent += 5 * ROUND) {
        const usec_t arrived_at = net->now + ROUND;

        net->now += 4 * ROUND;
        for (size_t i = 0; i < net->flight_count; i++) {
            const struct flight *flight = &net->flights[i];

            node_receive_late(node_at(net, flight->to), 0, flight->datagram.bytes,
                              flight->datagram.size, arrived_at, net->now);
        }
        net->flight_count = 0;
        lockstep_run(net, ROUND);
    }
    assert_int_equal(node_port_view(node_at(net, A), 0).weight, LENGTH_UNIT);
    lockstep_destroy(net);
}

/* Two old hellos come in turn, as if from `c`, whose link is down. */
static void replayed_hellos_leave_the_budget_to_the_other_links(void **state)
{
    struct lockstep *net = lockstep_create(3, ROUTING_DIFFUSING, 64, 1);
    const struct link_context *context = &node_at(net, A)->self.context;

    (void)state;
    lockstep_connect(net, A, B, 1);
    lockstep_connect(net, A, C, 1);
    net->ways[A][C].blocked = net->ways[C][A].blocked = true;
    lockstep_run(net, 2 * DEAD);
    for (unsigned round = 0; round < 400; round++) {
        const struct greeting hello = {.routing = context->routing, .candidate = 1 + round % 2};
        uint8_t bytes[MAX_DATAGRAM_SIZE];
        const size_t size = greeting_seal(&hello, &net->keyring, &context->entropy, bytes);

        node_receive(node_at(net, A), net->ways[A][C].port, bytes, size, net->now);
        if (round == 300)
            lockstep_reweigh(net, A, B, 2);
        lockstep_run(net, ROUND);
    }
    assert_int_equal(node_port_view(node_at(net, B), 0).weight, 2 * LENGTH_UNIT);
    lockstep_destroy(net);
}

/* The hellos of `b` keep `a` opening, and `a` repeats a confirmation that `b` cannot use. */
static void an_offer_that_is_no_key_does_not_keep_a_link_down(void **state)
{
    struct lockstep *net = pair();
    struct link *link = &port_at(net, A, B)->link;

    (void)state;
    net->ways[A][B].largest = MAX_DATAGRAM_SIZE - 1;
    LOCKSTEP_AWAIT(net, link->phase == PHASE_OPENING, HELLO);
    lockstep_run(net, 5 * ROUND);
    memset(link->session.keys.own_offer, 0, KEY_SIZE);
    net->ways[A][B].largest = MAX_DATAGRAM_SIZE;
    lockstep_settle(net, 2, 1, 10 * DEAD);
    lockstep_destroy(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_restarted_neighbor_is_back_without_a_timeout),
        cmocka_unit_test(a_replay_neither_disturbs_nor_opens_a_session),
        cmocka_unit_test(greetings_are_hastened_for_loss_but_not_for_a_queue),
        cmocka_unit_test(silence_ends_a_session_after_dead_and_not_before),
        cmocka_unit_test(a_stall_of_the_whole_machine_kills_no_link),
        cmocka_unit_test(shorter_timers_do_not_judge_the_silence_before_them),
        cmocka_unit_test(loss_alone_kills_no_link),
        cmocka_unit_test(a_one_way_link_is_named),
        cmocka_unit_test(a_path_that_drops_large_datagrams_is_named),
        cmocka_unit_test(an_idle_link_finds_that_large_datagrams_stopped_passing),
        cmocka_unit_test(a_wrong_key_and_another_routing_are_named),
        cmocka_unit_test(another_version_is_named),
        cmocka_unit_test(a_node_pointed_at_itself_is_named),
        cmocka_unit_test(an_order_and_a_goodbye_reach_the_other_end_at_once),
        cmocka_unit_test(icmp_errors_end_only_a_link_that_does_not_answer),
        cmocka_unit_test(a_session_that_runs_out_of_numbers_is_replaced),
        cmocka_unit_test(a_path_that_also_reflects_datagrams_comes_up),
        cmocka_unit_test(a_candidate_that_equals_another_links_session_is_no_loop),
        cmocka_unit_test(the_shared_key_and_all_that_was_recorded_open_no_segment),
        cmocka_unit_test(a_withdrawn_shared_key_ends_a_session_that_has_keys_of_its_own),
        cmocka_unit_test(an_end_without_session_keys_links_up_unless_they_are_required),
        cmocka_unit_test(a_session_whose_id_is_corrupt_is_replaced),
        cmocka_unit_test(a_link_of_fixed_weight_keeps_no_measurement),
        cmocka_unit_test(the_time_in_a_socket_is_no_part_of_a_weight),
        cmocka_unit_test(replayed_hellos_leave_the_budget_to_the_other_links),
        cmocka_unit_test(an_offer_that_is_no_key_does_not_keep_a_link_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
