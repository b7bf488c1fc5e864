#include "graph/impact.h"

#include <stdlib.h>

#include "base/memory.h"
#include "graph/gamma_star.h"
#include "graph/paths.h"

#define NO_EDGE SIZE_MAX

/* The best point of the edge, its ends included, if only the witnesses count. */
static struct edge_point best_for_witnesses(const struct baseline *base, struct edge edge)
{
    struct distance_pair pairs[MAX_IMPACT_WITNESSES];
    struct edge_point at_u = {0, 0};
    struct edge_point at_v = {0, 2 * edge.weight};
    struct edge_point inside;

    for (size_t i = 0; i < base->witness_count; i++) {
        pairs[i] = (struct distance_pair){base->distances[i][edge.u], base->distances[i][edge.v]};
        at_u.separation2 = length_max(at_u.separation2, 2 * pairs[i].from_u);
        at_v.separation2 = length_max(at_v.separation2, 2 * pairs[i].from_v);
    }

    struct edge_point best = at_u.separation2 <= at_v.separation2 ? at_u : at_v;
    if (gamma_star(pairs, base->witness_count, edge.weight, &inside) &&
        inside.separation2 < best.separation2)
        best = inside;
    return best;
}

/* Wherever a point of the edge looks better than the center, the farthest vertex is called. */
static bool rule_out(struct baseline *base, struct paths *paths, struct edge edge)
{
    struct edge_point point;

    while ((point = best_for_witnesses(base, edge)).separation2 < base->solution->diameter) {
        if (base->witness_count == MAX_IMPACT_WITNESSES)
            return false;
        solver_search_from(paths, (struct graph_point){edge.u, edge.v, point.offset2});
        paths_search(paths, paths->farthest);
        base->distances[base->witness_count++] =
            memory_copy(paths->distance, base->graph->vertex_count * sizeof(length_t));
    }
    return true;
}

void baseline_init(struct baseline *base, const struct graph *graph,
                   const struct solution *solution)
{
    struct paths *paths = paths_new(graph);

    *base = (struct baseline){.graph = graph, .solution = solution, .is_proven = true};
    for (size_t i = 0; base->is_proven && i < graph->edge_count; i++)
        base->is_proven = rule_out(base, paths, graph->edges[i]);
    paths_free(paths);
}

void baseline_release(struct baseline *base)
{
    for (size_t i = 0; i < base->witness_count; i++)
        free(base->distances[i]);
}

static struct impact unchanged(const struct baseline *base)
{
    return (struct impact){.diameter = base->solution->diameter};
}

static struct impact solve(const struct graph *graph)
{
    struct solution solution;
    const bool done = solver_run(graph, &solution) == SOLVER_DONE;
    const struct impact impact = {done ? solution.diameter : NO_LENGTH, 0, !done, true};

    solution_release(&solution);
    return impact;
}

/* The vertex keeps its number, but has no edges. */
static struct graph *copy_without(const struct graph *graph, size_t edge, vertex_t vertex)
{
    struct edge *edges = memory_new(graph->edge_count, sizeof(*edges));
    size_t count = 0;

    for (size_t i = 0; i < graph->edge_count; i++)
        if (i != edge && graph->edges[i].u != vertex && graph->edges[i].v != vertex)
            edges[count++] = graph->edges[i];

    struct graph *rest = graph_new(graph->vertex_count, edges, count);
    free(edges);
    return rest;
}

static bool center_holds(const struct baseline *base, const struct graph *rest, vertex_t lost)
{
    const struct graph_point center = base->solution->center;

    if (center.u == lost ||
        (center.v != NO_VERTEX && graph_find_arc(rest, center.u, center.v) == NULL))
        return false;

    struct paths *paths = paths_new(rest);
    solver_search_from(paths, center);

    const length_t separation2 = 2 * paths->distance[paths->farthest] + center.offset2 % 2;
    paths_free(paths);
    return separation2 <= base->solution->diameter;
}

static size_t size_of_largest(const uint32_t *part_of, size_t vertex_count, size_t part_count)
{
    size_t *sizes = memory_new(part_count, sizeof(*sizes));
    size_t largest = 0;

    for (vertex_t v = 0; v < vertex_count; v++)
        if (++sizes[part_of[v]] > largest)
            largest++;
    free(sizes);
    return largest;
}

static struct impact solve_part(const struct graph *graph, const uint32_t *part_of, uint32_t part)
{
    vertex_t *original = memory_new(graph->vertex_count, sizeof(*original));
    struct graph *alone = graph_extract(graph, part_of, part, original);
    const struct impact impact = solve(alone);

    graph_free(alone);
    free(original);
    return impact;
}

static struct impact impact_of_loss(const struct baseline *base, size_t edge, vertex_t vertex,
                                    bool may_shrink)
{
    const size_t count = base->graph->vertex_count;
    const size_t lost = vertex != NO_VERTEX;
    struct graph *rest = copy_without(base->graph, edge, vertex);
    uint32_t *part_of = memory_new(count, sizeof(*part_of));
    const size_t parts = graph_components(rest, part_of);
    struct impact impact = {.diameter = NO_LENGTH};

    if (parts > lost + 1)
        impact.cut_off = count - lost - size_of_largest(part_of, count, parts);
    else if (!may_shrink && center_holds(base, rest, vertex))
        impact = unchanged(base);
    else if (count > lost)
        impact = solve_part(rest, part_of, part_of[vertex == 0]);
    free(part_of);
    graph_free(rest);
    return impact;
}

struct impact impact_without_edge(const struct baseline *base, size_t index)
{
    const struct edge edge = base->graph->edges[index];
    const struct branch *tree = base->solution->tree;

    if (tree[edge.u].parent != edge.v && tree[edge.v].parent != edge.u)
        return unchanged(base);
    return impact_of_loss(base, index, NO_VERTEX, false);
}

struct impact impact_without_vertex(const struct baseline *base, vertex_t vertex)
{
    bool may_shrink = !base->is_proven;

    for (size_t i = 0; i < base->witness_count; i++)
        may_shrink |= base->distances[i][vertex] == 0;
    return impact_of_loss(base, NO_EDGE, vertex, may_shrink);
}

static bool may_help(const struct baseline *base, struct edge edge)
{
    for (size_t i = 0; i < base->witness_count; i++) {
        const length_t *distance = base->distances[i];

        if (distance[edge.u] + edge.weight < distance[edge.v] ||
            distance[edge.v] + edge.weight < distance[edge.u])
            return true;
    }
    return !base->is_proven ||
           best_for_witnesses(base, edge).separation2 < base->solution->diameter;
}

struct impact impact_with_edge(const struct baseline *base, struct edge edge)
{
    const struct arc *present = graph_find_arc(base->graph, edge.u, edge.v);

    if ((present != NULL && present->weight <= edge.weight) || !may_help(base, edge))
        return unchanged(base);

    struct graph *grown = graph_with_edge(base->graph, edge);
    const struct impact impact = solve(grown);

    graph_free(grown);
    return impact;
}
