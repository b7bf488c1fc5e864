/* The filter behind `weight = auto`. */
#include "base/random.h"
#include "link/delay.h"
#include "unit.h"

enum {
    SEEDS = 200
};

/* Half a round trip in which each way takes from 0 to twice the delay. */
static void feed(struct delay_filter *filter, struct prng *prng, uint32_t delay, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        delay_add_sample(filter, (uint32_t)(prng_below(prng, delay) + prng_below(prng, delay)));
}

static void expect_between(const struct delay_filter *filter, uint32_t low, uint32_t high,
                           unsigned seed)
{
    if (filter->adopted < low || filter->adopted > high)
        fail_msg("seed %u: adopted %u, not %u to %u", seed, filter->adopted, low, high);
}

static void jitter_as_large_as_the_delay_changes_nothing(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct delay_filter filter = {0};
        struct prng prng = {seed};

        feed(&filter, &prng, 10000, 150);
        expect_between(&filter, 8000, 12000, seed);

        uint32_t adopted = filter.adopted;

        for (unsigned i = 0; i < 1000; i++) {
            feed(&filter, &prng, 10000, 1);
            expect_between(&filter, adopted, adopted, seed);
        }
    }
}

static void a_tripling_is_adopted_within_30_samples_whenever_it_comes(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct delay_filter filter = {0};
        struct prng prng = {seed};

        feed(&filter, &prng, 10000, 1 + seed);
        feed(&filter, &prng, 30000, 30);
        expect_between(&filter, 19000, 42000, seed);
    }
}

static void a_lasting_fall_is_adopted_too(void **state)
{
    struct delay_filter filter = {0};

    (void)state;
    for (unsigned i = 0; i < 180; i++)
        delay_add_sample(&filter, i < 150 ? 30000 : 10000);
    assert_int_equal(filter.adopted, 10000);
}

static void outliers_are_left_out(void **state)
{
    struct delay_filter filter = {0};

    (void)state;
    for (unsigned i = 1; i < 300; i++) {
        delay_add_sample(&filter, i % 5 == 0 ? 900000 : 2000);
        assert_int_equal(filter.adopted, 2000);
    }
    assert_int_equal(delay_measured(&filter), 2000);
}

static void a_delay_too_short_to_measure_is_still_positive(void **state)
{
    struct delay_filter filter = {0};

    (void)state;
    assert_int_equal(delay_measured(&filter), 0);
    delay_add_sample(&filter, 0);
    assert_int_equal(filter.adopted, 1);
}

static void a_host_that_holds_up_most_samples_changes_nothing(void **state)
{
    struct delay_filter filter = {0};

    (void)state;
    for (uint32_t i = 0; i < 600; i++) {
        delay_add_sample(&filter, i > 200 && i % 3 != 0 ? 2000 + 10 * i : 200);
        assert_int_equal(filter.adopted, 200);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jitter_as_large_as_the_delay_changes_nothing),
        cmocka_unit_test(a_tripling_is_adopted_within_30_samples_whenever_it_comes),
        cmocka_unit_test(a_lasting_fall_is_adopted_too),
        cmocka_unit_test(outliers_are_left_out),
        cmocka_unit_test(a_delay_too_short_to_measure_is_still_positive),
        cmocka_unit_test(a_host_that_holds_up_most_samples_changes_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
