#include "graph/spanning.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static length_t saturating_sum(length_t a, length_t b)
{
    return a > NO_LENGTH - b ? NO_LENGTH : a + b;
}

/* Folds the tree up from its leaves: a vertex passes its height on once all its children have. */
struct tree_size spanning_measure(const struct graph *graph, const vertex_t *parent)
{
    uint32_t *waiting = memory_new(graph->vertex_count, sizeof(*waiting));
    length_t *height = memory_new(graph->vertex_count, sizeof(*height));
    struct tree_size size = {0, 0};

    for (vertex_t v = 0; v < graph->vertex_count; v++)
        if (parent[v] != NO_VERTEX)
            waiting[parent[v]]++;
    for (vertex_t start = 0; start < graph->vertex_count; start++) {
        for (vertex_t v = start; waiting[v] == 0 && parent[v] != NO_VERTEX; v = parent[v]) {
            length_t weight = graph_find_arc(graph, v, parent[v])->weight;
            length_t offered = saturating_sum(height[v], weight);

            size.diameter = length_max(size.diameter, saturating_sum(offered, height[parent[v]]));
            size.total_weight = saturating_sum(size.total_weight, weight);
            height[parent[v]] = length_max(height[parent[v]], offered);
            waiting[v] = UINT32_MAX; /* done */
            waiting[parent[v]]--;
        }
    }
    free(height);
    free(waiting);
    return size;
}

static int by_weight(const void *left, const void *right)
{
    const struct edge *a = *(const struct edge *const *)left;
    const struct edge *b = *(const struct edge *const *)right;

    if (a->weight != b->weight)
        return length_compare(a->weight, b->weight);
    return a < b ? -1 : 1;
}

static vertex_t find_leader(vertex_t *leader, vertex_t vertex)
{
    while (leader[vertex] != vertex) {
        leader[vertex] = leader[leader[vertex]];
        vertex = leader[vertex];
    }
    return vertex;
}

static struct graph *lightest_forest(const struct graph *graph)
{
    const struct edge **sorted = memory_new(graph->edge_count, sizeof(*sorted));
    vertex_t *leader = memory_new(graph->vertex_count, sizeof(*leader));
    struct edge *chosen = memory_new(graph->vertex_count, sizeof(*chosen));
    size_t count = 0;

    for (vertex_t v = 0; v < graph->vertex_count; v++)
        leader[v] = v;
    for (size_t i = 0; i < graph->edge_count; i++)
        sorted[i] = &graph->edges[i];
    qsort(sorted, graph->edge_count, sizeof(*sorted), by_weight);
    for (size_t i = 0; i < graph->edge_count; i++) {
        vertex_t u = find_leader(leader, sorted[i]->u);
        vertex_t v = find_leader(leader, sorted[i]->v);

        if (u != v) {
            leader[u] = v;
            chosen[count++] = *sorted[i];
        }
    }

    struct graph *forest = graph_new(graph->vertex_count, chosen, count);
    free(chosen);
    free(leader);
    free(sorted);
    return forest;
}

void spanning_find_lightest(const struct graph *graph, vertex_t *parent)
{
    struct graph *tree = lightest_forest(graph);
    struct paths *paths = paths_new(tree);

    paths_search(paths, 0);
    memcpy(parent, paths->parent, graph->vertex_count * sizeof(*parent));
    paths_free(paths);
    graph_free(tree);
}
