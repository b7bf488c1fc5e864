#include "graph/impact.h"

#include <inttypes.h>

#include "base/random.h"
#include "unit.h"

enum {
    SIDE = 16,
    SIZE = SIDE * SIDE,
};

/* Like a map. */
static size_t fill_grid(struct edge *edges, struct prng *prng)
{
    size_t count = 0;

    for (vertex_t v = 0; v < SIZE; v++) {
        if (v % SIDE > 0)
            edges[count++] = (struct edge){v - 1, v, 1 + prng_below(prng, 1000)};
        if (v >= SIDE)
            edges[count++] = (struct edge){v - SIDE, v, 1 + prng_below(prng, 1000)};
    }
    return count;
}

static length_t solved_without(const struct graph *graph, size_t edge, vertex_t vertex)
{
    struct edge edges[2 * SIZE];
    struct solution solution;
    size_t count = 0;

    for (size_t i = 0; i < graph->edge_count; i++) {
        const struct edge e = graph->edges[i];

        if (i != edge && e.u != vertex && e.v != vertex)
            edges[count++] = (struct edge){e.u - (e.u > vertex), e.v - (e.v > vertex), e.weight};
    }

    struct graph *rest = graph_new(SIZE - (vertex != NO_VERTEX), edges, count);
    assert_int_equal(solver_run(rest, &solution), SOLVER_DONE);
    solution_release(&solution);
    graph_free(rest);
    return solution.diameter;
}

static void bounds_settle_most_losses_as_the_solver_would(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 3; seed++) {
        struct prng prng = {seed};
        struct edge edges[2 * SIZE];
        struct graph *graph = graph_new(SIZE, edges, fill_grid(edges, &prng));
        const size_t changes = graph->edge_count + SIZE;
        struct solution solution;
        struct baseline base;
        size_t solved = 0;

        assert_int_equal(solver_run(graph, &solution), SOLVER_DONE);
        baseline_init(&base, graph, &solution);
        for (size_t i = 0; i < changes; i++) {
            const vertex_t vertex =
                i < graph->edge_count ? NO_VERTEX : (vertex_t)(i - graph->edge_count);
            const struct impact impact = vertex == NO_VERTEX ? impact_without_edge(&base, i)
                                                             : impact_without_vertex(&base, vertex);

            if (impact.diameter != solved_without(graph, i, vertex))
                fail_msg("seed %" PRIu64 ": change %zu is misjudged", seed, i);
            solved += impact.was_solved;
        }
        if (solved > changes / 4)
            fail_msg("seed %" PRIu64 ": %zu of %zu changes were solved", seed, solved, changes);
        baseline_release(&base);
        solution_release(&solution);
        graph_free(graph);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_settle_most_losses_as_the_solver_would),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
