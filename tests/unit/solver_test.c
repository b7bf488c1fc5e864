#include "graph/solver.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "graph/gamma_star.h"
#include "graph/spanning.h"
#include "unit.h"

#define EXPECT(condition, seed)                                                                    \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_msg("seed %" PRIu64 ": %s", seed, #condition);                                    \
    } while (0)

enum {
    MAX_SIZE = 150,
    MAX_EDGES = 3 * MAX_SIZE,
};

/* All distances, by Floyd and Warshall, which shares nothing with the solver. */
struct all_pairs {
    length_t distance[MAX_SIZE][MAX_SIZE];
    length_t diameter; /* NO_LENGTH if the edges do not connect the vertices */
    length_t radius;
};

static void shorten_through(struct all_pairs *table, size_t size, size_t via)
{
    for (size_t u = 0; u < size; u++)
        for (size_t v = 0; v < size && table->distance[u][via] != NO_LENGTH; v++)
            if (table->distance[via][v] != NO_LENGTH)
                table->distance[u][v] = length_min(
                    table->distance[u][v], table->distance[u][via] + table->distance[via][v]);
}

/* The result lasts until the next call. */
static const struct all_pairs *all_pairs_of(size_t size, const struct edge *edges, size_t count)
{
    static struct all_pairs table;

    for (size_t u = 0; u < size; u++)
        for (size_t v = 0; v < size; v++)
            table.distance[u][v] = u == v ? 0 : NO_LENGTH;
    for (size_t i = 0; i < count; i++)
        table.distance[edges[i].u][edges[i].v] = table.distance[edges[i].v][edges[i].u] =
            edges[i].weight;
    for (size_t via = 0; via < size; via++)
        shorten_through(&table, size, via);
    table.diameter = 0;
    table.radius = NO_LENGTH;
    for (size_t u = 0; u < size; u++) {
        length_t reach = 0;

        for (size_t v = 0; v < size; v++)
            reach = length_max(reach, table.distance[u][v]);
        table.diameter = length_max(table.diameter, reach);
        table.radius = length_min(table.radius, reach);
    }
    return &table;
}

static size_t add_if_new(struct edge *edges, size_t count, struct edge edge)
{
    for (size_t i = 0; i < count; i++)
        if ((edges[i].u == edge.u && edges[i].v == edge.v) ||
            (edges[i].u == edge.v && edges[i].v == edge.u))
            return count;
    edges[count] = edge;
    return count + (edge.u != edge.v);
}

/* A tree or a ring with some chords. Small weights make ties, and large ones near the limit. */
static struct graph *random_graph(uint64_t seed, size_t max_size, size_t max_chords)
{
    static const length_t ranges[] = {1, 2, 5, 1000, MAX_WEIGHT};
    struct prng prng = {seed};
    struct edge edges[MAX_EDGES];
    length_t range = ranges[prng_below(&prng, COUNT_OF(ranges))];
    size_t size = 1 + prng_below(&prng, max_size);
    size_t chords = prng_below(&prng, 1 + (max_chords >> prng_below(&prng, 2) * 6));
    bool is_ring = prng_below(&prng, 2) == 0;
    size_t count = 0;

    for (size_t i = 1; i < size + is_ring + chords; i++) {
        size_t u = i <= size ? i % size : prng_below(&prng, size);
        size_t v = is_ring && i <= size ? i - 1 : prng_below(&prng, i < size ? i : size);

        count = add_if_new(edges, count,
                           (struct edge){(vertex_t)u, (vertex_t)v, 1 + prng_below(&prng, range)});
    }
    return graph_new(size, edges, count);
}

/* The least diameter and the least weight among all spanning trees. */
static struct tree_size best_of_all_trees(const struct graph *graph)
{
    struct tree_size best = {NO_LENGTH, NO_LENGTH};

    for (unsigned subset = 0; subset < 1U << graph->edge_count; subset++) {
        struct edge chosen[MAX_EDGES];
        size_t count = 0;
        length_t weight = 0;

        if ((size_t)__builtin_popcount(subset) != graph->vertex_count - 1)
            continue;
        for (size_t i = 0; i < graph->edge_count; i++) {
            if ((subset >> i & 1) != 0) {
                chosen[count++] = graph->edges[i];
                weight += graph->edges[i].weight;
            }
        }

        length_t diameter = all_pairs_of(graph->vertex_count, chosen, count)->diameter;
        if (diameter != NO_LENGTH)
            best = (struct tree_size){length_min(best.diameter, diameter),
                                      length_min(best.total_weight, weight)};
    }
    return best;
}

/* The tree is made of the graph's edges, hangs from the center, and has the stated diameter. */
static void check_tree(const struct graph *graph, const struct solution *solution, uint64_t seed)
{
    const struct branch *tree = solution->tree;
    struct graph_point center = solution->center;
    struct edge edges[MAX_SIZE];
    vertex_t parents[MAX_SIZE];
    size_t count = 0;

    EXPECT(tree[center.u].parent == NO_VERTEX && tree[center.u].depth2 == center.offset2, seed);
    EXPECT(center.v == NO_VERTEX || tree[center.v].parent == center.u, seed);
    for (vertex_t v = 0; v < graph->vertex_count; v++) {
        parents[v] = tree[v].parent;
        if (v == center.u)
            continue;

        const struct arc *arc = graph_find_arc(graph, v, tree[v].parent);
        length_t above2 = v == center.v ? 0 - center.offset2 : tree[tree[v].parent].depth2;
        EXPECT(arc != NULL && arc->weight == tree[v].weight, seed);
        EXPECT(tree[v].depth2 == above2 + 2 * tree[v].weight, seed);
        EXPECT(tree[v].depth2 <= solution->diameter, seed);
        edges[count++] = (struct edge){v, tree[v].parent, tree[v].weight};
    }
    EXPECT(all_pairs_of(graph->vertex_count, edges, count)->diameter == solution->diameter, seed);
    EXPECT(spanning_measure(graph, parents).diameter == solution->diameter, seed);
}

static struct solution solve_and_check(const struct graph *graph, uint64_t seed)
{
    struct solution solution;

    EXPECT(solver_run(graph, &solution) == SOLVER_DONE, seed);
    check_tree(graph, &solution, seed);

    const struct all_pairs *table =
        all_pairs_of(graph->vertex_count, graph->edges, graph->edge_count);
    EXPECT(solution.graph_diameter == table->diameter, seed);
    EXPECT(solution.graph_radius == table->radius, seed);
    EXPECT((solution.center.v == NO_VERTEX) == (solution.diameter == 2 * table->radius), seed);
    solution_release(&solution);
    return solution;
}

static void no_spanning_tree_is_better(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        struct graph *graph = random_graph(seed, 8, 7);
        struct tree_size best = best_of_all_trees(graph);
        vertex_t parents[MAX_SIZE];

        EXPECT(solve_and_check(graph, seed).diameter == best.diameter, seed);
        spanning_find_lightest(graph, parents);
        EXPECT(spanning_measure(graph, parents).total_weight == best.total_weight, seed);
        graph_free(graph);
    }
}

static length_t least_diameter_without_bounds(const struct graph *graph)
{
    const struct all_pairs *table =
        all_pairs_of(graph->vertex_count, graph->edges, graph->edge_count);
    length_t least = 2 * table->radius;

    for (size_t i = 0; i < graph->edge_count; i++) {
        struct edge edge = graph->edges[i];
        struct distance_pair pairs[MAX_SIZE];
        struct edge_point point;

        for (size_t z = 0; z < graph->vertex_count; z++)
            pairs[z] =
                (struct distance_pair){table->distance[edge.u][z], table->distance[edge.v][z]};
        if (gamma_star(pairs, graph->vertex_count, edge.weight, &point))
            least = length_min(least, point.separation2);
    }
    return least;
}

/* The larger rings use up the landmarks. */
static void bounds_discard_no_center(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 2000; seed++) {
        size_t max_size = seed % 20 == 0 ? MAX_SIZE : 30;
        struct graph *graph = random_graph(seed, max_size, max_size);

        EXPECT(solve_and_check(graph, seed).diameter == least_diameter_without_bounds(graph), seed);
        graph_free(graph);
    }
}

static struct graph *grid(vertex_t width, vertex_t height, length_t least, length_t spread)
{
    struct edge *edges = memory_new(2 * (size_t)width * height, sizeof(*edges));
    struct prng prng = {1};
    size_t count = 0;

    for (vertex_t v = 0; v < width * height; v++) {
        if ((v + 1) % width != 0)
            edges[count++] = (struct edge){v, v + 1, least + prng_below(&prng, spread)};
        if (v + width < width * height)
            edges[count++] = (struct edge){v, v + width, least + prng_below(&prng, spread)};
    }

    struct graph *graph = graph_new((size_t)width * height, edges, count);
    free(edges);
    return graph;
}

static enum solver_status solve_and_free(struct graph *graph, struct solution *solution)
{
    enum solver_status status = solver_run(graph, solution);

    solution_release(solution);
    graph_free(graph);
    return status;
}

static void a_map_needs_few_searches(void **state)
{
    struct solution solution;

    (void)state;
    assert_int_equal(solve_and_free(grid(100, 100, 100, 900), &solution), SOLVER_DONE);
    assert_in_range(solution.searches, 1, 100);
}

static void lengths_stop_at_the_limit(void **state)
{
    const vertex_t longest = MAX_LENGTH / MAX_WEIGHT + 1;
    struct solution solution;

    (void)state;
    assert_int_equal(solve_and_free(grid(longest, 1, MAX_WEIGHT, 0), &solution), SOLVER_DONE);
    assert_int_equal(solution.diameter, MAX_LENGTH);
    assert_int_equal(solve_and_free(grid(longest + 1, 1, MAX_WEIGHT, 0), &solution),
                     SOLVER_PATH_TOO_LONG);
    assert_int_equal(solve_and_free(grid(20 * longest, 1, MAX_WEIGHT, 0), &solution),
                     SOLVER_PATH_TOO_LONG);
}

static void components_are_solved_one_by_one(void **state)
{
    const struct edge edges[] = {{0, 3, 5}, {4, 1, 7}};
    struct graph *graph = graph_new(5, edges, COUNT_OF(edges));
    uint32_t component_of[5];
    vertex_t original[5];
    struct solution solution;

    (void)state;
    assert_int_equal(graph_components(graph, component_of), 3);
    assert_int_equal(solve_and_free(graph_extract(graph, component_of, 1, original), &solution),
                     SOLVER_DONE);
    assert_int_equal(solution.diameter, 7);
    assert_int_equal(original[0], 1);
    assert_int_equal(original[1], 4);
    assert_int_equal(solve_and_free(graph, &solution), SOLVER_NOT_CONNECTED);
    assert_int_equal(solve_and_free(graph_new(0, NULL, 0), &solution), SOLVER_NOT_CONNECTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_spanning_tree_is_better),
        cmocka_unit_test(bounds_discard_no_center),
        cmocka_unit_test(a_map_needs_few_searches),
        cmocka_unit_test(lengths_stop_at_the_limit),
        cmocka_unit_test(components_are_solved_one_by_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
