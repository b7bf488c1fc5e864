/* What a node keeps of the messages: its bounds, and what newcomers fetch of it. */
#include "audience.h"

static void what_has_been_passed_on_keeps_to_the_historys_size(void **state)
{
    struct audience audience = {.size = 1000};
    struct lockstep *net = audience_gather(&audience, 3, false);

    (void)state;
    net->settings.history_size = 5000;
    lockstep_reconfigure(net);
    audience_send(net, 100);
    lockstep_run(net, 6 * SECOND); /* until each has said that it has them */
    for (unsigned index = A; index <= C; index++)
        assert_true(audience.heard[index] == 100 && streams_at(net, index)->memory <= 5000);
    lockstep_destroy(net);
}

static void age_drops_nothing_that_is_due_on_a_slow_link(void **state)
{
    struct audience audience = {.size = 1000};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->settings.history_age = HELLO;
    net->settings.frame_datagrams = 1;
    lockstep_reconfigure(net);
    audience_pour(net, 6 * SECOND);
    LOCKSTEP_AWAIT(net, audience.heard[B] == audience.sent, 2 * SECOND);
    lockstep_destroy(net);
}

static void a_neighbor_with_a_longer_history_teaches_nothing_back(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 3, false);

    (void)state;
    net->settings.history_age = SECOND;
    lockstep_relabel(net, C, "c");
    audience_send(net, 10);
    node_begin_stopping(node_at(net, A), net->now);
    lockstep_run(net, HELLO);
    net->seats[A].paused = true;
    lockstep_run(net, 3 * RECORD_GRACE);
    assert_true(streams_at(net, B)->index.count == 1 && streams_at(net, C)->index.count == 0);
    assert_true(audience.heard[C] == 10 && audience.unknown_gaps[C] == 0);
    lockstep_destroy(net);
}

static void a_new_node_fetches_nothing_older_than_itself(void **state)
{
    struct audience audience = {.size = 20000};
    struct lockstep *net = audience_gather(&audience, 3, false);

    (void)state;
    audience_send(net, 20);
    lockstep_run(net, SECOND);

    const uint64_t before = lockstep_bytes_sent(net) - node_counters(node_at(net, C))->bytes_sent;

    lockstep_restart(net, C);
    lockstep_run(net, HELLO);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, audience.heard[C] == 21, HELLO / 4);
    assert_in_range(lockstep_bytes_sent(net) - before, 2 * audience.size, 3 * audience.size);
    assert_int_equal(audience.unknown_gaps[C] + audience.missed[C], 0);
    lockstep_destroy(net);
}

/* Both `b` and `c` start anew, and have heard a newer message by the time that `d` is back. */
static void new_nodes_go_back_for_a_neighbor_that_lacks_what_they_passed_over(void **state)
{
    struct audience audience = {.size = 20000};
    struct lockstep *net = audience_gather(&audience, 4, false);

    (void)state;
    audience_block(net, C, D, true);
    audience_send(net, 20);
    lockstep_run(net, SECOND);
    lockstep_restart(net, B);
    lockstep_restart(net, C);
    lockstep_run(net, HELLO);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, audience.heard[C] == 21, HELLO);
    assert_true(streams_at(net, C)->memory < 2 * audience.size);
    audience_block(net, C, D, false);
    LOCKSTEP_AWAIT(net, audience.heard[D] == 21, SECOND);
    audience_send(net, 1);
    lockstep_run(net, HELLO);
    for (unsigned index = A; index <= D; index++)
        assert_true(audience.heard[index] == 22 && audience.missed[index] == 0);
    lockstep_destroy(net);
}

/* The first piece of a message of the greatest size, in a stream or a packet of its own. */
static void send_a_head(struct lockstep *net, uint64_t id, bool direct)
{
    static const char payload[MAX_MESSAGE_SIZE];
    struct self *self = &node_at(net, A)->self;
    struct log log = {0};
    uint8_t bytes[200];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};

    log_append(&log, self, MESSAGE_UNCOUNTED, payload, sizeof payload);
    write_u8(&out, direct ? 0 : ENTRY_PIECE);
    write_u64(&out, id);
    if (direct) {
        write_u64(&out, self->name);
        write_varint(&out, 0);
    }
    log_write_piece(&log, 0, &out, net->now);
    log_drop(&log, log.length);
    LOCKSTEP_AWAIT(net, link_is_free(&port_at(net, A, B)->link), HELLO);
    if (direct)
        packets_send(&node_at(net, A)->delivery.unicast.packets, node_name(node_at(net, B)), bytes,
                     out.size);
    else
        link_submit(&port_at(net, A, B)->link, &self->context, bytes, out.size);
    node_at(net, A)->turn.rules_due = true;
    lockstep_run(net, 2 * ROUND);
}

static void messages_that_never_end_hold_bounded_memory_and_not_for_ever(void **state)
{
    (void)state;
    for (unsigned direct = 0; direct < 2; direct++) {
        struct audience audience = {.size = 30000};
        struct lockstep *net = audience_gather(&audience, 2, false);

        net->settings.history_size = 1;
        lockstep_reconfigure(net);
        for (uint64_t id = 1; id <= 300; id++)
            send_a_head(net, id, direct);
        assert_in_range(node_memory_size(node_at(net, B)), 1000000, 1500000);
        assert_int_equal(direct ? audience_unicast(net, B) : audience_broadcast(net),
                         SEND_ACCEPTED);
        LOCKSTEP_AWAIT(net, audience.heard[B] == 1, 20 * SECOND);
        lockstep_destroy(net);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_has_been_passed_on_keeps_to_the_historys_size),
        cmocka_unit_test(age_drops_nothing_that_is_due_on_a_slow_link),
        cmocka_unit_test(a_neighbor_with_a_longer_history_teaches_nothing_back),
        cmocka_unit_test(a_new_node_fetches_nothing_older_than_itself),
        cmocka_unit_test(new_nodes_go_back_for_a_neighbor_that_lacks_what_they_passed_over),
        cmocka_unit_test(messages_that_never_end_hold_bounded_memory_and_not_for_ever),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
