/* The roll of a gathering, in the orders in which broadcasts can reach a daemon. */
#include "daemon/control/roll.h"

#include <stdio.h>

#include "base/random.h"
#include "unit.h"

enum {
    SENDERS = 3,
    ROUNDS = 6,
    SEEDS = 2000,
};

static const struct members nobody;

static uint64_t id_of(unsigned sender, unsigned round)
{
    return (uint64_t)1 << (round * (SENDERS + 1) + sender);
}

/* Returns the values if the awaited call is done. */
static json_t *hear(struct roll *roll, unsigned sender, unsigned round, enum gather_stage stage)
{
    const char label[] = {(char)('a' + sender), '\0'};
    const char value = (char)('0' + round);
    const struct gather_note note = {.stage = stage,
                                     .id = id_of(sender, round),
                                     .life = sender + 1,
                                     .digest = id_of(0, round) ^ id_of(1, round) ^ id_of(2, round),
                                     .value = &value,
                                     .size = 1};
    uint64_t digest = 0;

    roll_take(roll, &note, label, 100 * SECOND);
    roll_expire(roll, 0);
    return roll_settle(roll, &nobody, &digest);
}

/* Each sender's calls and ends keep their order, from `next` on and before `end`. */
static void overhear(struct roll *roll, unsigned next[SENDERS], unsigned end, uint64_t seed)
{
    struct prng random = {seed};

    while (next[0] < end || next[1] < end || next[2] < end) {
        const unsigned sender = (unsigned)prng_below(&random, SENDERS);

        if (next[sender] < end) {
            assert_null(hear(roll, sender, next[sender] / 2,
                             next[sender] % 2 == 0 ? GATHER_WAITING : GATHER_DONE));
            next[sender]++;
        }
    }
}

/* This node joins two of the others, and must get just their new values. */
static void take_part(struct roll *roll, uint64_t seed)
{
    roll->awaited = id_of(SENDERS, ROUNDS);

    json_t *values = hear(roll, SENDERS, ROUNDS, GATHER_WAITING);

    for (unsigned sender = 0; sender < 2; sender++) {
        if (values != NULL)
            fail_msg("seed %u: it left early", (unsigned)seed);
        assert_null(hear(roll, sender, ROUNDS - 1, GATHER_DONE));
        values = hear(roll, sender, ROUNDS, GATHER_WAITING);
    }
    for (size_t i = 0; i < SENDERS; i++) {
        const char *text = json_string_value(json_object_get(json_array_get(values, i), "text"));

        if (text == NULL || *text != '0' + ROUNDS)
            fail_msg("seed %u: a value is missing, or of another round", (unsigned)seed);
    }
    json_decref(values);
    roll->awaited = 0;
    roll_expire(roll, NEVER);
    assert_null(roll->callers);
    assert_int_equal(roll->size, 0);
}

static void a_bystander_keeps_count_of_the_rounds(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct roll roll = {.nodes = SENDERS};

        overhear(&roll, (unsigned[SENDERS]){0}, 2 * ROUNDS - 1, seed);
        take_part(&roll, seed);
    }
}

static void a_round_that_was_heard_in_part_spoils_no_later_one(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct roll roll = {.nodes = SENDERS};

        overhear(&roll,
                 (unsigned[SENDERS]){(unsigned)seed % 13, (unsigned)seed % 11, (unsigned)seed % 12},
                 2 * ROUNDS, seed);
        take_part(&roll, seed);
    }
}

static void a_call_that_is_not_repeated_lapses(void **state)
{
    struct roll roll = {.nodes = 2};

    (void)state;
    hear(&roll, 0, 0, GATHER_WAITING);
    roll_expire(&roll, 99 * SECOND);
    assert_string_equal(roll_any_waiting(&roll), "a");
    roll_expire(&roll, 100 * SECOND);
    assert_null(roll.callers);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bystander_keeps_count_of_the_rounds),
        cmocka_unit_test(a_round_that_was_heard_in_part_spoils_no_later_one),
        cmocka_unit_test(a_call_that_is_not_repeated_lapses),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
