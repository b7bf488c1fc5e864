/* A crowded machine: how a process measures its lag, and how a node's timers give way to it. */
#include "daemon/system/lag.h"
#include "lockstep.h"
#include "protocol/routing/routing.h"
#include "unit.h"

enum {
    LARGE_TABLE = 1000
};

#define START (1000 * SECOND)
#define LAG (20 * MILLISECOND)

static usec_t lag_after(struct lag_meter *meter, usec_t delay, usec_t now)
{
    lag_measure(meter, delay, DEAD, now);
    return meter->second_worst;
}

static void one_stall_is_no_lag(void **state)
{
    struct lag_meter meter = {0};

    (void)state;
    assert_int_equal(lag_after(&meter, 100 * DEAD, START), 0);
    assert_int_equal(lag_after(&meter, 0, START + HELLO), 0);
}

static void prompt_turns_do_not_hide_late_ones(void **state)
{
    struct lag_meter meter = {0};

    (void)state;
    lag_after(&meter, 2 * LAG, START);
    for (unsigned turn = 0; turn < 100; turn++)
        lag_after(&meter, 0, START);
    assert_int_equal(lag_after(&meter, LAG, START), LAG);
    assert_int_equal(lag_after(&meter, 0, START), LAG);
}

static void a_lag_is_bounded_and_fades(void **state)
{
    struct lag_meter meter = {0};

    (void)state;
    lag_after(&meter, 100 * DEAD, START);
    assert_int_equal(lag_after(&meter, 100 * DEAD, START), DEAD);
    assert_in_range(lag_after(&meter, 0, START + 3 * DEAD), DEAD / 3, DEAD / 2);
    assert_int_equal(lag_after(&meter, 0, START + 100 * DEAD), 0);
}

static void the_slack_grows_with_the_lag_to_twice_dead(void **state)
{
    (void)state;
    assert_int_equal(lag_slack(&(struct lag_meter){.second_worst = LAG / 4}, DEAD), 0);
    assert_in_range(lag_slack(&(struct lag_meter){.second_worst = LAG}, DEAD), LAG, 2 * DEAD - 1);
    assert_int_equal(lag_slack(&(struct lag_meter){.second_worst = DEAD}, DEAD), 2 * DEAD);
}

/* The first node has had that many names in its table, and has that slack. */
static struct lockstep *lagging_pair(name_t names, usec_t slack)
{
    struct lockstep *net = lockstep_create(2, ROUTING_DIFFUSING, 64, 1);

    lockstep_connect(net, 0, 1, 1);
    for (name_t name = 1; name <= names; name++)
        self_slot(&node_at(net, 0)->self, name);
    lockstep_settle(net, 2, 1, HELLO);
    lockstep_run(net, 10 * ROUND);
    node_set_slack(node_at(net, 0), slack);
    return net;
}

static void a_silent_neighbor_gets_the_slack_and_no_more(void **state)
{
    (void)state;
    for (usec_t slack = 0; slack <= 2 * DEAD; slack += DEAD) {
        struct lockstep *net = lagging_pair(0, slack);
        const usec_t silent_since = port_at(net, 0, 1)->link.session.heard_at;

        net->seats[1].paused = true;
        LOCKSTEP_AWAIT(net, state_at(net, 0, 1) != LINK_UP, 100 * DEAD);
        assert_in_range(net->now - silent_since, DEAD + slack, DEAD + slack + 2 * ROUND);
        lockstep_destroy(net);
    }
}

static void no_slack_puts_off_the_check_or_the_hellos(void **state)
{
    struct lockstep *net = lagging_pair(LARGE_TABLE, 2 * DEAD);
    const struct node *node = node_at(net, 0);
    const usec_t last = node->turn.checked_at;

    (void)state;
    LOCKSTEP_AWAIT(net, node->turn.checked_at != last, 10 * CHECK);
    assert_int_equal(node->turn.checked_at - last, CHECK);
    assert_true(node_is_stable(node) && node_counters(node)->packets_sent >= CHECK / HELLO);
    lockstep_destroy(net);
}

/* The middle node of three, of which the last has not been started. */
static void a_node_that_is_held_back_at_its_start_still_waits_for_its_neighbors(void **state)
{
    struct lockstep *net = lockstep_create(3, ROUTING_DIFFUSING, 64, 1);

    (void)state;
    lockstep_connect(net, 0, 1, 1);
    lockstep_connect(net, 1, 2, 1);
    net->seats[2].paused = true;
    lockstep_run(net, ROUND);
    net->now += 10 * HELLO;
    lockstep_run(net, HELLO / 4);
    assert_int_equal(node_counters(node_at(net, 1))->entries_sent, 0);
    LOCKSTEP_AWAIT(net, node_is_stable(node_at(net, 1)), HELLO / 2);
    lockstep_destroy(net);
}

static void a_large_table_is_checked_in_slices_and_completely(void **state)
{
    struct lockstep *net = lagging_pair(3 * LARGE_TABLE, 0);
    const struct node *node = node_at(net, 0);

    (void)state;
    port_at(net, 0, 1)->heard_tally.cards++;
    LOCKSTEP_AWAIT(net, node->turn.next_pass != 0, CHECK);
    assert_int_equal(node_counters(node)->check_failures, 0);
    LOCKSTEP_AWAIT(net, node->turn.next_pass == 0, CHECK / 4);
    assert_int_equal(node_counters(node)->check_failures, 1);
    lockstep_destroy(net);
}

static void a_hello_costs_a_hub_no_walk_of_its_ports(void **state)
{
    struct lockstep *net = lockstep_create(LOCKSTEP_NODES, ROUTING_DIFFUSING, 64, 1);

    (void)state;
    for (unsigned leaf = 1; leaf < LOCKSTEP_NODES; leaf++)
        lockstep_connect(net, 0, leaf, 1);
    lockstep_settle(net, LOCKSTEP_NODES, 2, HELLO);
    lockstep_run(net, HELLO);
    LOCKSTEP_AWAIT(net, net->flight_count == 1 && net->flights[0].to == 0, 2 * HELLO);

    const struct flight *hello = &net->flights[0];
    const struct turn *turn = &node_at(net, 0)->turn;

    node_receive(node_at(net, 0), net->ways[0][hello->from].port, hello->datagram.bytes,
                 hello->datagram.size, net->now);
    assert_true(!turn->rules_due && turn->end_port - turn->next_port == 1);
    lockstep_destroy(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_stall_is_no_lag),
        cmocka_unit_test(prompt_turns_do_not_hide_late_ones),
        cmocka_unit_test(a_lag_is_bounded_and_fades),
        cmocka_unit_test(the_slack_grows_with_the_lag_to_twice_dead),
        cmocka_unit_test(a_silent_neighbor_gets_the_slack_and_no_more),
        cmocka_unit_test(no_slack_puts_off_the_check_or_the_hellos),
        cmocka_unit_test(a_node_that_is_held_back_at_its_start_still_waits_for_its_neighbors),
        cmocka_unit_test(a_large_table_is_checked_in_slices_and_completely),
        cmocka_unit_test(a_hello_costs_a_hub_no_walk_of_its_ports),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
