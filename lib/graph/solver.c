/*
 * The best vertex gives a first center. An edge can hold a better one only if it passes two ever
 * dearer tests: a bound from its ends' eccentricities, and Gamma_star over the landmarks alone.
 * Only then are its ends searched, for Gamma_star over all vertices.
 */
#include "graph/solver.h"

#include <stdlib.h>

#include "base/memory.h"
#include "graph/eccentricity.h"
#include "graph/gamma_star.h"

struct open_edge {
    length_t bound2;
    size_t index;
};

static length_t minus_or_zero(length_t a, length_t b)
{
    return a > b ? a - b : 0;
}

/* No point of the edge has a doubled separation below this. */
static length_t edge_bound2(const struct eccentricity_bounds *bounds, size_t index)
{
    struct edge edge = bounds->graph->edges[index];
    length_t ends = bounds->eccentricity[edge.u].at_least + bounds->eccentricity[edge.v].at_least;

    return length_max(length_max(bounds->diameter, 2 * bounds->edge_floor[index]),
                      minus_or_zero(ends, edge.weight));
}

/*
 * The lowest minimum inside the edge if only the landmarks count, with a stand-in for the vertex
 * farthest from each end. Those keep both ends at the radius or above, so a better center shows
 * as a minimum inside.
 */
static bool estimate_edge(const struct eccentricity_bounds *bounds, struct edge edge,
                          struct edge_point *point)
{
    struct distance_pair pairs[MAX_LANDMARKS + 2];
    length_t reach_u = bounds->eccentricity[edge.u].at_least;
    length_t reach_v = bounds->eccentricity[edge.v].at_least;
    size_t count = 0;

    pairs[count++] = (struct distance_pair){reach_u, minus_or_zero(reach_u, edge.weight)};
    pairs[count++] = (struct distance_pair){minus_or_zero(reach_v, edge.weight), reach_v};
    for (size_t i = 0; i < bounds->landmark_count; i++)
        pairs[count++] =
            (struct distance_pair){bounds->landmarks[i][edge.u], bounds->landmarks[i][edge.v]};
    return gamma_star(pairs, count, edge.weight, point);
}

static vertex_t farthest_from_point(const struct distance_pair *pairs, size_t count,
                                    length_t weight, length_t offset2)
{
    vertex_t farthest = 0;
    length_t greatest2 = 0;

    for (vertex_t z = 0; z < count; z++) {
        length_t distance2 =
            length_min(offset2 + 2 * pairs[z].from_u, 2 * (weight + pairs[z].from_v) - offset2);

        if (distance2 > greatest2) {
            greatest2 = distance2;
            farthest = z;
        }
    }
    return farthest;
}

/* The vertex that the estimate overlooked becomes a landmark, so that it misleads only once. */
static bool examine_edge(struct eccentricity_bounds *bounds, struct edge edge,
                         struct edge_point *point)
{
    size_t count = bounds->graph->vertex_count;
    struct distance_pair *pairs = memory_new(count, sizeof(*pairs));

    eccentricity_search(bounds, edge.u);
    for (vertex_t z = 0; z < count; z++)
        pairs[z].from_u = bounds->paths->distance[z];
    eccentricity_search(bounds, edge.v);
    for (vertex_t z = 0; z < count; z++)
        pairs[z].from_v = bounds->paths->distance[z];
    eccentricity_add_landmark(bounds,
                              farthest_from_point(pairs, count, edge.weight, point->offset2));

    bool found = gamma_star(pairs, count, edge.weight, point);
    free(pairs);
    return found;
}

static bool edge_may_beat(const struct eccentricity_bounds *bounds, size_t index, length_t best2,
                          struct edge_point *estimate)
{
    return edge_bound2(bounds, index) < best2 &&
           estimate_edge(bounds, bounds->graph->edges[index], estimate) &&
           estimate->separation2 < best2;
}

static int by_promise(const void *left, const void *right)
{
    const struct open_edge *a = left;
    const struct open_edge *b = right;

    if (a->bound2 != b->bound2)
        return length_compare(a->bound2, b->bound2);
    return (a->index > b->index) - (a->index < b->index);
}

static void find_center(struct eccentricity_bounds *bounds, struct solution *solution)
{
    const struct graph *graph = bounds->graph;
    struct open_edge *open = memory_new(graph->edge_count, sizeof(*open));
    size_t open_count = 0;
    struct edge_point point;

    solution->center = (struct graph_point){bounds->central, NO_VERTEX, 0};
    solution->diameter = 2 * bounds->radius;
    for (size_t i = 0; i < graph->edge_count; i++)
        if (edge_may_beat(bounds, i, solution->diameter, &point))
            open[open_count++] = (struct open_edge){point.separation2, i};
    qsort(open, open_count, sizeof(*open), by_promise);

    for (size_t i = 0; i < open_count && open[i].bound2 < solution->diameter; i++) {
        struct edge edge = graph->edges[open[i].index];

        if (edge_may_beat(bounds, open[i].index, solution->diameter, &point) &&
            examine_edge(bounds, edge, &point) && point.separation2 < solution->diameter) {
            solution->center = (struct graph_point){edge.u, edge.v, point.offset2};
            solution->diameter = point.separation2;
        }
    }
    free(open);
}

void solver_search_from(struct paths *paths, struct graph_point point)
{
    if (point.v == NO_VERTEX) {
        paths_search(paths, point.u);
    } else {
        length_t rest2 = 2 * graph_find_arc(paths->graph, point.u, point.v)->weight - point.offset2;

        paths_search_pair(paths, point.u, point.offset2 / 2, point.v, rest2 / 2);
    }
}

static struct branch *grow_tree(struct paths *paths, struct graph_point center)
{
    const struct graph *graph = paths->graph;
    struct branch *tree = memory_new(graph->vertex_count, sizeof(*tree));

    solver_search_from(paths, center);
    for (vertex_t z = 0; z < graph->vertex_count; z++) {
        tree[z].parent = z == center.v ? center.u : paths->parent[z];
        tree[z].depth2 = 2 * paths->distance[z] + center.offset2 % 2;
        if (tree[z].parent != NO_VERTEX)
            tree[z].weight = graph_find_arc(graph, z, tree[z].parent)->weight;
    }
    return tree;
}

static enum solver_status solve_with_bounds(struct eccentricity_bounds *bounds,
                                            struct solution *solution)
{
    if (!eccentricity_find_extremes(bounds))
        return SOLVER_NOT_CONNECTED;
    if (bounds->diameter > MAX_LENGTH)
        return SOLVER_PATH_TOO_LONG;
    solution->graph_diameter = bounds->diameter;
    solution->graph_radius = bounds->radius;
    find_center(bounds, solution);
    solution->tree = grow_tree(bounds->paths, solution->center);
    solution->searches = bounds->searches + 1;
    return SOLVER_DONE;
}

enum solver_status solver_run(const struct graph *graph, struct solution *solution)
{
    struct eccentricity_bounds bounds;

    *solution = (struct solution){0};
    if (graph->vertex_count == 0)
        return SOLVER_NOT_CONNECTED;
    eccentricity_init(&bounds, graph);

    enum solver_status status = solve_with_bounds(&bounds, solution);
    eccentricity_release(&bounds);
    return status;
}

void solution_release(struct solution *solution)
{
    free(solution->tree);
    solution->tree = NULL;
}
