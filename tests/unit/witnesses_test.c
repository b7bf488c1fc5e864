/* `routing = witnesses`: what a node holds, and when. The simulator's cases check the result. */
#include "lockstep.h"

enum {
    LAST = LOCKSTEP_NODES - 1
};

static struct lockstep *path(void)
{
    struct lockstep *net = lockstep_create(LOCKSTEP_NODES, ROUTING_WITNESSES, 64, 1);

    lockstep_name_in_order(net);
    for (unsigned i = 0; i < LAST; i++)
        lockstep_connect(net, i, i + 1, 1);
    return net;
}

static void want_members(struct lockstep *net, unsigned index, bool wanted)
{
    node_want_members(node_at(net, index), wanted);
    LOCKSTEP_AWAIT(net, node_result(node_at(net, index))->is_whole == wanted, HELLO);
    assert_true(node_is_stable(node_at(net, index)));
}

static void a_leaf_knows_a_bystander_only_while_it_wants_the_members(void **state)
{
    struct lockstep *net = path();

    (void)state;
    lockstep_settle(net, LOCKSTEP_NODES, LAST, 2 * HELLO);
    assert_int_equal(slot_at(net, LAST, B), NO_SLOT);
    want_members(net, LAST, true);
    assert_int_equal(node_result(node_at(net, LAST))->count, LOCKSTEP_NODES);
    want_members(net, LAST, false);
    LOCKSTEP_AWAIT(net, slot_at(net, LAST, B) == NO_SLOT, HELLO);
    lockstep_destroy(net);
}

/* Each part that did would bring witnesses of its own. */
static void no_part_settles_while_a_link_of_a_launch_is_opening(void **state)
{
    struct lockstep *net = path();

    (void)state;
    net->ways[C][D].largest = MAX_DATAGRAM_SIZE - 1;
    lockstep_run(net, HELLO / 2 - 5 * ROUND);
    assert_int_equal(port_at(net, C, D)->link.phase, PHASE_OPENING);
    assert_null(node_result(node_at(net, A)));
    lockstep_destroy(net);
}

static void a_sender_fetches_the_members_to_find_a_renamed_recipient(void **state)
{
    struct lockstep *net = path();

    (void)state;
    lockstep_settle(net, LOCKSTEP_NODES, LAST, 2 * HELLO);

    const struct parcel parcel = {
        .payload = "x", .size = 1, .to = node_name(node_at(net, B)) + 100, .to_label = "b"};

    assert_int_equal(node_send(node_at(net, LAST), &parcel, net->now), SEND_ACCEPTED);
    LOCKSTEP_AWAIT(net, unicast_is_idle(&node_at(net, LAST)->delivery.unicast), 4 * DEAD);
    LOCKSTEP_AWAIT(net, !node_result(node_at(net, LAST))->is_whole, HELLO);
    assert_int_equal(node_counters(node_at(net, LAST))->messages_undelivered, 0);
    lockstep_destroy(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_leaf_knows_a_bystander_only_while_it_wants_the_members),
        cmocka_unit_test(no_part_settles_while_a_link_of_a_launch_is_opening),
        cmocka_unit_test(a_sender_fetches_the_members_to_find_a_renamed_recipient),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
