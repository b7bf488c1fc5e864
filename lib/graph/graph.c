#include "graph/graph.h"

#include <stdlib.h>

#include "base/memory.h"

#define NO_COMPONENT UINT32_MAX

static void build_arcs(struct graph *graph)
{
    size_t *first = graph->first_arc;

    for (size_t i = 0; i < graph->edge_count; i++) {
        first[graph->edges[i].u]++;
        first[graph->edges[i].v]++;
    }
    for (size_t v = 0; v < graph->vertex_count; v++)
        first[v + 1] += first[v];
    /* Each entry now marks the end of a vertex's arcs; filling backwards moves it to the start. */
    for (size_t i = graph->edge_count; i-- > 0;) {
        struct edge edge = graph->edges[i];

        graph->arcs[--first[edge.u]] = (struct arc){edge.v, (uint32_t)i, edge.weight};
        graph->arcs[--first[edge.v]] = (struct arc){edge.u, (uint32_t)i, edge.weight};
    }
}

struct graph *graph_new(size_t vertex_count, const struct edge *edges, size_t edge_count)
{
    struct graph *graph = memory_new(1, sizeof(*graph));

    graph->vertex_count = vertex_count;
    graph->edge_count = edge_count;
    graph->edges = memory_new(edge_count, sizeof(*graph->edges));
    graph->first_arc = memory_new(vertex_count + 1, sizeof(*graph->first_arc));
    graph->arcs = memory_new(2 * edge_count, sizeof(*graph->arcs));
    for (size_t i = 0; i < edge_count; i++)
        graph->edges[i] = edges[i];
    build_arcs(graph);
    return graph;
}

void graph_free(struct graph *graph)
{
    if (graph == NULL)
        return;
    free(graph->edges);
    free(graph->first_arc);
    free(graph->arcs);
    free(graph);
}

const struct arc *graph_find_arc(const struct graph *graph, vertex_t u, vertex_t v)
{
    for (size_t i = graph->first_arc[u]; i < graph->first_arc[u + 1]; i++)
        if (graph->arcs[i].to == v)
            return &graph->arcs[i];
    return NULL;
}

struct graph *graph_with_edge(const struct graph *graph, struct edge edge)
{
    const struct arc *present = graph_find_arc(graph, edge.u, edge.v);
    struct edge *edges = memory_new(graph->edge_count + 1, sizeof(*edges));

    for (size_t i = 0; i < graph->edge_count; i++)
        edges[i] = graph->edges[i];
    edges[present != NULL ? present->edge : graph->edge_count] = edge;

    struct graph *copy =
        graph_new(graph->vertex_count, edges, graph->edge_count + (present == NULL));
    free(edges);
    return copy;
}

/* Spreads the component of `start` to all that it reaches. */
static void flood(const struct graph *graph, vertex_t start, uint32_t *component_of,
                  vertex_t *stack)
{
    size_t height = 0;

    stack[height++] = start;
    while (height > 0) {
        vertex_t vertex = stack[--height];

        for (size_t i = graph->first_arc[vertex]; i < graph->first_arc[vertex + 1]; i++) {
            vertex_t next = graph->arcs[i].to;

            if (component_of[next] == NO_COMPONENT) {
                component_of[next] = component_of[start];
                stack[height++] = next;
            }
        }
    }
}

size_t graph_components(const struct graph *graph, uint32_t *component_of)
{
    vertex_t *stack = memory_new(graph->vertex_count, sizeof(*stack));
    uint32_t count = 0;

    for (vertex_t v = 0; v < graph->vertex_count; v++)
        component_of[v] = NO_COMPONENT;
    for (vertex_t v = 0; v < graph->vertex_count; v++) {
        if (component_of[v] == NO_COMPONENT) {
            component_of[v] = count++;
            flood(graph, v, component_of, stack);
        }
    }
    free(stack);
    return count;
}

struct graph *graph_extract(const struct graph *graph, const uint32_t *component_of,
                            uint32_t component, vertex_t *original)
{
    vertex_t *renumbered = memory_new(graph->vertex_count, sizeof(*renumbered));
    struct edge *edges = memory_new(graph->edge_count, sizeof(*edges));
    vertex_t vertex_count = 0;
    size_t edge_count = 0;

    for (vertex_t v = 0; v < graph->vertex_count; v++) {
        if (component_of[v] == component) {
            renumbered[v] = vertex_count;
            original[vertex_count++] = v;
        }
    }
    for (size_t i = 0; i < graph->edge_count; i++) {
        struct edge edge = graph->edges[i];

        if (component_of[edge.u] == component)
            edges[edge_count++] =
                (struct edge){renumbered[edge.u], renumbered[edge.v], edge.weight};
    }

    struct graph *part = graph_new(vertex_count, edges, edge_count);
    free(renumbered);
    free(edges);
    return part;
}
