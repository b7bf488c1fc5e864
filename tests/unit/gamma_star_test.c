#include "graph/gamma_star.h"

#include <inttypes.h>

#include "base/memory.h"
#include "base/random.h"
#include "unit.h"

enum {
    MAX_PAIRS = 12
};

static length_t separation2_at(const struct distance_pair *pairs, size_t count, length_t weight,
                               length_t offset2)
{
    length_t farthest2 = 0;

    for (size_t i = 0; i < count; i++)
        farthest2 = length_max(farthest2, length_min(2 * pairs[i].from_u + offset2,
                                                     2 * (pairs[i].from_v + weight) - offset2));
    return farthest2;
}

/* Tries every half millionth of the edge. */
static bool scan_edge(const struct distance_pair *pairs, size_t count, length_t weight,
                      struct edge_point *best)
{
    *best = (struct edge_point){NO_LENGTH, 0};
    for (length_t offset2 = 1; offset2 < 2 * weight; offset2++) {
        length_t here = separation2_at(pairs, count, weight, offset2);

        if (here < separation2_at(pairs, count, weight, offset2 - 1) &&
            here < separation2_at(pairs, count, weight, offset2 + 1) && here < best->separation2)
            *best = (struct edge_point){here, offset2};
    }
    return best->separation2 != NO_LENGTH;
}

/* The pairs need not be true distances: corrupt tables reach gamma_star() too. */
static void agrees_with_a_scan_of_the_edge(void **state)
{
    size_t minima = 0;

    (void)state;
    for (uint64_t seed = 0; seed < 50000; seed++) {
        struct prng prng = {seed};
        struct distance_pair pairs[MAX_PAIRS];
        size_t count = prng_below(&prng, MAX_PAIRS + 1);
        length_t weight = 1 + prng_below(&prng, 12);
        struct edge_point expected;
        struct edge_point found = {NO_LENGTH, 0};

        for (size_t i = 0; i < count; i++) {
            pairs[i].from_u = prng_below(&prng, 16);
            pairs[i].from_v = prng_below(&prng, 20 - pairs[i].from_u);
        }

        bool exists = scan_edge(pairs, count, weight, &expected);
        if (gamma_star(pairs, count, weight, &found) != exists ||
            found.separation2 != expected.separation2 || found.offset2 != expected.offset2)
            fail_msg("seed %" PRIu64, seed);
        minima += exists;
    }
    assert_true(minima > 10000);
}

static void does_not_wrap_at_the_limits(void **state)
{
    struct distance_pair pairs[] = {{MAX_LENGTH, MAX_LENGTH - MAX_WEIGHT},
                                    {MAX_LENGTH - MAX_WEIGHT, MAX_LENGTH}};
    struct edge_point point;

    (void)state;
    assert_true(gamma_star(pairs, COUNT_OF(pairs), MAX_WEIGHT, &point));
    assert_int_equal(point.offset2, MAX_WEIGHT);
    assert_int_equal(point.separation2, 2 * MAX_LENGTH - MAX_WEIGHT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_a_scan_of_the_edge),
        cmocka_unit_test(does_not_wrap_at_the_limits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
