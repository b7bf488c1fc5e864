/* Which links a largest message takes, when every node runs on time. */
#include "audience.h"

static uint64_t carried[LOCKSTEP_NODES][LOCKSTEP_NODES];

static void count(struct lockstep *net, const struct flight *flight)
{
    (void)net;
    carried[flight->from][flight->to] += flight->datagram.size;
}

/* The first one too, while the links' trains are still short. */
static void every_largest_message_keeps_to_the_tree(void **state)
{
    (void)state;
    for (unsigned nodes = 3; nodes <= LOCKSTEP_NODES; nodes++) {
        struct audience audience = {.size = MAX_PAYLOAD_SIZE};
        struct lockstep *net = audience_gather(&audience, nodes, true);
        const unsigned last = nodes - 1;

        net->on_send = count;
        for (unsigned message = 0; message < 5; message++) {
            memset(carried, 0, sizeof carried);
            audience_send(net, 1);
            lockstep_run(net, 3 * HELLO);
            assert_int_equal(audience.heard[last], audience.sent);
            for (unsigned i = 0; i < last; i++)
                assert_in_range(carried[i][i + 1], audience.size, audience.size * 108 / 100);
            assert_in_range(carried[A][last] + carried[last][A], 0, MAX_DATAGRAM_SIZE);
        }
        assert_int_equal(node_counters(node_at(net, A))->pulls_served, 0);
        lockstep_destroy(net);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_largest_message_keeps_to_the_tree),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
