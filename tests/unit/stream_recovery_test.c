/* Broadcast from corrupt records of its streams. */
#include "audience.h"

static void expect_recovery(void (*damage)(struct lockstep *net))
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 4, false);

    net->settings.check = HELLO;
    lockstep_reconfigure(net);
    audience_pour(net, ROUND);
    lockstep_run(net, SECOND);
    net->on_event = NULL;
    damage(net);
    lockstep_run(net, 4 * HELLO);

    struct audience fresh = {.size = 10};
    struct lockstep *model = audience_gather(&fresh, 2, false);

    net->on_event = model->on_event;
    net->context = &fresh;
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, fresh.heard[D] == 1, HELLO / 4);
    lockstep_destroy(model);
    lockstep_destroy(net);
}

static void have_too_much(struct lockstep *net)
{
    stream_at(streams_at(net, C), 0)->log.have += 1000000;
}

static void hear_of_no_room(struct lockstep *net)
{
    stream_at(streams_at(net, A), 0)->tracks[0].heard = (struct progress){1, 1};
}

static void have_too_much_in_a_faded_record(struct lockstep *net)
{
    for (unsigned index = C; index <= D; index++) {
        struct stream *stream = stream_at(streams_at(net, index), 0);

        stream->log.have += 1000000;
        stream->sender = NO_NAME;
        stream->alive_at -= net->settings.history_age + RECORD_GRACE + SECOND;
    }
}

static void send_from_beyond_the_window(struct lockstep *net)
{
    struct stream *own = streams_at(net, A)->own[false];

    stream_drop(streams_at(net, A), own, own->log.length);
    own->log.have += 10 * STREAM_WINDOW;
    broadcast_append(&node_at(net, A)->delivery.broadcast, false, MESSAGE_RENAMED, NULL, 0);
}

static void no_corrupt_record_blocks_a_stream(void **state)
{
    (void)state;
    expect_recovery(have_too_much);
    expect_recovery(hear_of_no_room);
    expect_recovery(have_too_much_in_a_faded_record);
    expect_recovery(send_from_beyond_the_window);
}

static void a_sender_abandons_a_stream_that_others_have_more_of(void **state)
{
    struct audience audience = {.size = 10};
    struct lockstep *net = audience_gather(&audience, 2, false);

    (void)state;
    net->settings.check = HELLO;
    lockstep_reconfigure(net);
    audience_send(net, 1);
    LOCKSTEP_AWAIT(net, audience.heard[B] == 1, HELLO);

    const uint64_t old = streams_at(net, A)->own[false]->log.id;

    net->on_event = NULL;
    stream_at(streams_at(net, B), 0)->log.have += 1000000;
    lockstep_run(net, 4 * HELLO);
    assert_int_equal(audience_broadcast(net), SEND_ACCEPTED);
    assert_int_not_equal(streams_at(net, A)->own[false]->log.id, old);
    lockstep_destroy(net);
}

static void expect_one_to_give_way(bool emptied)
{
    struct lockstep *net = audience_gather(&(struct audience){0}, 4, false);

    net->settings.check = HELLO;
    lockstep_reconfigure(net);
    net->on_event = NULL;
    for (unsigned index = A; index <= D; index += D - A) {
        struct streams *streams = streams_at(net, index);

        streams->own[false] = streams_get(streams, 1, 0);
        streams->own[false]->sender = node_name(node_at(net, index));
        streams->own[false]->log.have = emptied ? 0 : 100;
    }
    lockstep_run(net, 4 * HELLO);
    assert_true(streams_at(net, A)->own[false] == NULL || streams_at(net, D)->own[false] == NULL);
    lockstep_destroy(net);
}

static void two_silent_senders_do_not_keep_one_stream(void **state)
{
    (void)state;
    expect_one_to_give_way(false);
    expect_one_to_give_way(true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_corrupt_record_blocks_a_stream),
        cmocka_unit_test(a_sender_abandons_a_stream_that_others_have_more_of),
        cmocka_unit_test(two_silent_senders_do_not_keep_one_stream),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
