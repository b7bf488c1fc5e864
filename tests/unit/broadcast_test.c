/* Broadcast: order, repair, flow control, splits, and senders that come and go. */
#include "audience.h"

static void messages_of_every_size_arrive_once_and_in_order_under_loss(void **state)
{
    const size_t sizes[] = {0, 1, 1100, 1200, MAX_PAYLOAD_SIZE};

    (void)state;
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
        struct audience audience = {.size = sizes[i]};
        struct lockstep *net = audience_gather(&audience, 4, true);

        net->loss_percent = 20;
        audience_send(net, 7);
        LOCKSTEP_AWAIT(net, audience.heard[C] == 7 && audience.heard[D] == 7, 20 * SECOND);
        lockstep_run(net, DEAD);
        for (unsigned index = 0; index < 4; index++)
            assert_true(audience.heard[index] == 7 && audience.missed[index] == 0);
        audience.size = MAX_PAYLOAD_SIZE + 1;
        assert_int_equal(audience_broadcast(net), SEND_TOO_LONG);
        lockstep_destroy(net);
    }
}

static void only_the_first_tree_is_waited_for(void **state)
{
    struct lockstep *net = lockstep_create(2, ROUTING_DIFFUSING, 64, 1);

    (void)state;
    lockstep_connect(net, A, B, 1);
    assert_int_equal(lockstep_send(net, A, "", 0), SEND_NO_TREE);
    lockstep_settle(net, 2, 1, HELLO);
    node_order_reset(node_at(net, A));
    assert_false(node_is_stable(node_at(net, A)));
    assert_int_equal(lockstep_send(net, A, "", 0), SEND_ACCEPTED);
    lockstep_destroy(net);
}

static void send_at_intervals(struct lockstep *net, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        audience_send(net, 1);
        lockstep_run(net, 20 * ROUND);
    }
}

static void expect_the_tree_alone_to_carry(struct lockstep *net)
{
    const struct audience *audience = net->context;
    const uint64_t before = lockstep_bytes_sent(net);
    const uint64_t least = 20 * audience->size * (net->count - 1);

    send_at_intervals(net, 20);
    assert_int_equal(audience->heard[net->count - 1], audience->sent);
    assert_in_range(lockstep_bytes_sent(net) - before, least, least * 108 / 100);
}

static void on_a_still_network_a_payload_crosses_each_tree_link_once(void **state)
{
    struct audience audience = {.size = 10000};
    struct lockstep *net = audience_gather(&audience, 6, true);

    (void)state;
    expect_the_tree_alone_to_carry(net);
    lockstep_destroy(net);
}

static void a_node_that_has_pulled_waits_no_more_until_the_tree_is_mended(void **state)
{
    struct audience audience = {.size = 500};
    struct lockstep *net = audience_gather(&audience, 4, true);

    (void)state;
    audience_block(net, A, B, true);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, audience.heard[B] == 1, DEAD / 4);
    lockstep_run(net, 5 * ROUND);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, audience.heard[D] == 2, 3 * ROUND);

    /* The link from `a` to `d` beats the tree, so only time ends its use. */
    audience_block(net, A, B, false);
    lockstep_run(net, 6 * SECOND);
    audience.size = 10000;
    expect_the_tree_alone_to_carry(net);
    lockstep_destroy(net);
}

static void a_graft_ends_as_soon_as_the_tree_beats_it(void **state)
{
    struct audience audience = {.size = 10000};
    struct lockstep *net = audience_gather(&audience, 3, true);

    (void)state;
    lockstep_reweigh_both(net, A, C, 1);
    lockstep_reweigh_both(net, B, C, 100);
    lockstep_run(net, 3 * HELLO);
    audience_block(net, A, C, true);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, audience.heard[C] == 1, DEAD / 3);
    audience_block(net, A, C, false);
    send_at_intervals(net, 5);
    expect_the_tree_alone_to_carry(net);
    lockstep_destroy(net);
}

static void a_neighbor_off_the_tree_is_told_once_in_two_crossings_and_at_the_end(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 8, true);
    const struct lanes *lanes = streams_at(net, A)->lanes;
    const port_t far = net->ways[A][7].port;
    position_t told = 0;
    unsigned announcements = 0;

    (void)state;
    for (usec_t spent = 0; spent < 6 * DEAD / 3; spent += ROUND) {
        FOR_EACH_LANE (id, lanes) /* the longest crossing, which is a third of `dead` */
            lanes->self->ports[id]->link.session.path.round_trip = DEAD;
        audience_send(net, 1);
        lockstep_run(net, ROUND);
        announcements += streams_at(net, A)->own[false]->tracks[far].told.have != told;
        told = streams_at(net, A)->own[false]->tracks[far].told.have;
    }
    assert_in_range(announcements, 2, 4);

    const struct stream *own = streams_at(net, A)->own[false];

    LOCKSTEP_AWAIT(net, own->tracks[far].told.have == own->log.have, DEAD);
    node_begin_stopping(node_at(net, A), net->now);
    LOCKSTEP_AWAIT(net, own->tracks[far].told.have == own->log.have, 5 * ROUND);
    lockstep_destroy(net);
}

static void a_long_message_is_passed_on_before_its_end_has_come(void **state)
{
    struct audience audience = {.size = MAX_PAYLOAD_SIZE};
    struct lockstep *net = audience_gather(&audience, 3, false);

    (void)state;
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, streams_at(net, C)->memory > 0, HELLO);
    assert_int_equal(audience.heard[B], 0);
    lockstep_destroy(net);
}

static void what_a_silent_death_swallows_comes_round_it_long_before_dead(void **state)
{
    struct audience audience = {.size = 500};
    struct lockstep *net = audience_gather(&audience, 6, true);

    (void)state;
    net->seats[B].paused = true;
    audience_send(net, 3);
    LOCKSTEP_AWAIT(net, audience.heard[C] == 3, DEAD / 8);
    assert_int_equal(state_at(net, A, B), LINK_UP);
    lockstep_destroy(net);
}

/* Two breaks lie between `a` and `d`, together or in turn, and only the first is waited for. */
static void a_detour_is_not_waited_for_again(void **state)
{
    (void)state;
    for (unsigned between = 0; between < 2; between++) {
        struct audience audience = {.size = 500};
        struct lockstep *net = audience_gather(&audience, 4, false);

        lockstep_connect(net, A, C, 100);
        lockstep_connect(net, B, D, 100);
        lockstep_run(net, 2 * HELLO);
        audience_block(net, A, B, true);
        audience_send(net, between);
        LOCKSTEP_AWAIT(net, audience.heard[D] == between, HELLO);
        lockstep_run(net, 5 * ROUND);
        audience_block(net, C, D, true);
        audience_send(net, 1);
        LOCKSTEP_AWAIT(net, audience.heard[C] == audience.sent, HELLO);
        LOCKSTEP_AWAIT(net, audience.heard[D] == audience.sent, 8 * ROUND);
        lockstep_destroy(net);
    }
}

static void a_pull_that_is_not_answered_goes_to_another_neighbor(void **state)
{
    struct audience audience = {.size = 500};
    struct lockstep *net = audience_gather(&audience, 4, true);

    (void)state;
    net->settings.dead = 10 * DEAD;
    lockstep_reconfigure(net);
    lockstep_connect(net, B, D, 100);
    lockstep_run(net, 2 * HELLO);
    audience_block(net, C, D, true);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(
        net, streams_at(net, D)->index.count > 0 && stream_at(streams_at(net, D), 0)->pulled > 0,
        HELLO);

    const unsigned asked =
        stream_at(streams_at(net, D), 0)->pulled_from == net->ways[D][A].port ? A : B;

    audience_block(net, asked, D, true);
    LOCKSTEP_AWAIT(net, audience.heard[D] == 1, DEAD / 4);
    lockstep_destroy(net);
}

static void a_slow_node_slows_the_sender_and_loses_nothing(void **state)
{
    struct audience audience = {.size = 5000};
    struct lockstep *net = audience_gather(&audience, 4, false);

    (void)state;
    net->settings.history_size = 1;
    lockstep_reconfigure(net);
    net->ways[D][C].blocked = true;
    audience_pour(net, 2 * HELLO);
    assert_int_equal(audience_broadcast(net), SEND_BUSY);
    for (unsigned index = A; index < D; index++)
        assert_in_range(streams_at(net, index)->memory, STREAM_WINDOW / 2, STREAM_WINDOW * 3 / 2);
    net->ways[D][C].blocked = false;
    LOCKSTEP_AWAIT(net, audience.heard[D] == audience.sent, SECOND);
    assert_int_equal(audience_broadcast(net), SEND_ACCEPTED);
    lockstep_destroy(net);
}

static void a_silent_neighbor_does_not_stop_a_fast_sender_at_once(void **state)
{
    struct audience audience = {.size = 5000};
    struct lockstep *net = audience_gather(&audience, 4, true);

    (void)state;
    net->seats[B].paused = true;
    audience_pour(net, DEAD - HELLO);
    assert_true(audience.sent * audience.size > 2 * STREAM_WINDOW);
    net->seats[B].paused = false;
    LOCKSTEP_AWAIT(net, audience.heard[B] == audience.sent, SECOND);
    lockstep_destroy(net);
}

static void a_split_within_the_history_loses_nothing(void **state)
{
    struct audience audience = {.size = 500};
    struct lockstep *net = audience_gather(&audience, 4, false);

    (void)state;
    audience_block(net, B, C, true);
    for (unsigned second = 0; second < 60; second++) {
        audience_send(net, 50);
        lockstep_run(net, SECOND);
    }
    audience_block(net, B, C, false);
    LOCKSTEP_AWAIT(net, audience.heard[D] == 3000, SECOND);
    lockstep_destroy(net);
}

static void past_the_history_the_gap_is_counted(void **state)
{
    (void)state;
    for (unsigned heard_before = 0; heard_before < 2; heard_before++) {
        struct audience audience = {.size = 1000};
        struct lockstep *net = audience_gather(&audience, 4, false);

        net->settings.history_size = 20000;
        lockstep_reconfigure(net);
        audience_send(net, heard_before);
        lockstep_run(net, HELLO);
        audience_block(net, B, C, true);
        lockstep_run(net, 2 * DEAD);
        audience_send(net, 1000 / 2);
        lockstep_run(net, HELLO);
        audience_block(net, B, C, false);
        LOCKSTEP_AWAIT(net, audience.heard[D] + audience.missed[D] == audience.sent, SECOND);
        assert_true(audience.missed[D] > 300 && audience.heard[D] > 10);
        lockstep_destroy(net);
    }
}

static void a_split_that_outlasts_every_record_is_still_told(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->settings.history_age = SECOND;
    lockstep_reconfigure(net);
    audience_send(net, 1);
    lockstep_run(net, HELLO);
    audience_block(net, A, B, true);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, streams_at(net, B)->index.count == 0, 3 * RECORD_GRACE);
    assert_int_equal(streams_at(net, A)->memory, 0);
    audience.unknown_gaps[B] = 0;
    audience_block(net, A, B, false);
    lockstep_run(net, SECOND);
    assert_true(audience.unknown_gaps[B] == 1 && audience.missed[B] == 0 && audience.heard[B] == 1);
    lockstep_destroy(net);
}

static void a_new_node_shows_nothing_older_than_itself_but_passes_it_on(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 3, false);

    (void)state;
    net->seats[B].paused = true;
    audience_send(net, 5);
    lockstep_run(net, HELLO);
    lockstep_restart(net, B);
    audience.missed[B] = 5;
    LOCKSTEP_AWAIT(net, audience.heard[C] == 5, HELLO);
    audience_send(net, 1);
    lockstep_run(net, HELLO);
    assert_true(audience.heard[B] == 1 && audience.missed[B] == 5 && audience.unknown_gaps[B] == 0);
    lockstep_destroy(net);
}

static void a_reset_loses_nothing_and_tells_of_no_gap(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 4, false);

    (void)state;
    audience_send(net, 1);
    lockstep_run(net, HELLO);
    node_order_reset(node_at(net, D));
    audience_send(net, 1);
    lockstep_run(net, 2 * CHECK);
    assert_true(audience.heard[D] == 2 && audience.unknown_gaps[D] == 0);
    lockstep_destroy(net);
}

static void a_dead_sender_is_told_of_once_and_then_forgotten_everywhere(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 4, true);

    (void)state;
    net->settings.history_age = SECOND;
    lockstep_reconfigure(net);
    audience_send(net, 1);
    lockstep_run(net, HELLO);
    net->seats[A].paused = true;
    LOCKSTEP_AWAIT(net, audience.unknown_gaps[C] == 1, DEAD + 4 * HELLO);
    /* Newcomers learn the record with its age, and so do not keep it alive. */
    for (unsigned turn = 0; turn < 8; turn++) {
        lockstep_run(net, RECORD_GRACE / 3);
        lockstep_restart(net, B + turn % 3);
    }
    lockstep_run(net, SECOND);
    for (unsigned index = B; index <= D; index++)
        assert_true(streams_at(net, index)->index.count == 0 && audience.unknown_gaps[index] == 1);
    lockstep_destroy(net);
}

static void a_stopping_node_hands_on_what_it_took_even_round_a_dead_link(void **state)
{
    struct audience audience = {.size = 60000};
    struct lockstep *net = audience_gather(&audience, 4, true);

    (void)state;
    audience_block(net, A, B, true);
    audience_send(net, 3);
    node_begin_stopping(node_at(net, A), net->now);
    assert_int_equal(audience_broadcast(net), SEND_STOPPING);
    LOCKSTEP_AWAIT(net, node_has_handed_on(node_at(net, A)), DEAD);
    net->seats[A].paused = true;
    lockstep_run(net, 2 * CHECK);
    assert_true(audience.heard[B] == 3 && audience.unknown_gaps[B] == 0);
    lockstep_destroy(net);
}

static void a_neighbor_that_restarts_amid_bulk_catches_up(void **state)
{
    struct audience audience = {.size = 20000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->settings.history_size = 8 * STREAM_WINDOW;
    lockstep_reconfigure(net);
    net->on_event = NULL;
    audience_pour(net, 2 * HELLO);
    lockstep_restart(net, B);
    audience_pour(net, 6 * HELLO);
    assert_true(streams_at(net, A)->own[false]->log.have -
                    stream_at(streams_at(net, B), 0)->log.have <
                2 * STREAM_WINDOW);
    lockstep_destroy(net);
}

static void a_newcomer_with_a_backlog_does_not_stop_the_sender(void **state)
{
    struct audience audience = {.size = 20000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->on_event = NULL;
    audience_pour(net, HELLO);
    lockstep_restart(net, B);
    lockstep_run(net, 6 * ROUND);
    assert_int_equal(state_at(net, A, B), LINK_UP);
    assert_int_equal(audience_broadcast(net), SEND_ACCEPTED);
    lockstep_destroy(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_of_every_size_arrive_once_and_in_order_under_loss),
        cmocka_unit_test(only_the_first_tree_is_waited_for),
        cmocka_unit_test(on_a_still_network_a_payload_crosses_each_tree_link_once),
        cmocka_unit_test(a_node_that_has_pulled_waits_no_more_until_the_tree_is_mended),
        cmocka_unit_test(a_graft_ends_as_soon_as_the_tree_beats_it),
        cmocka_unit_test(a_neighbor_off_the_tree_is_told_once_in_two_crossings_and_at_the_end),
        cmocka_unit_test(a_long_message_is_passed_on_before_its_end_has_come),
        cmocka_unit_test(what_a_silent_death_swallows_comes_round_it_long_before_dead),
        cmocka_unit_test(a_detour_is_not_waited_for_again),
        cmocka_unit_test(a_pull_that_is_not_answered_goes_to_another_neighbor),
        cmocka_unit_test(a_slow_node_slows_the_sender_and_loses_nothing),
        cmocka_unit_test(a_silent_neighbor_does_not_stop_a_fast_sender_at_once),
        cmocka_unit_test(a_split_within_the_history_loses_nothing),
        cmocka_unit_test(past_the_history_the_gap_is_counted),
        cmocka_unit_test(a_split_that_outlasts_every_record_is_still_told),
        cmocka_unit_test(a_new_node_shows_nothing_older_than_itself_but_passes_it_on),
        cmocka_unit_test(a_reset_loses_nothing_and_tells_of_no_gap),
        cmocka_unit_test(a_dead_sender_is_told_of_once_and_then_forgotten_everywhere),
        cmocka_unit_test(a_stopping_node_hands_on_what_it_took_even_round_a_dead_link),
        cmocka_unit_test(a_neighbor_that_restarts_amid_bulk_catches_up),
        cmocka_unit_test(a_newcomer_with_a_backlog_does_not_stop_the_sender),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
