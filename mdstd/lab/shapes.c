#include "lab/shapes.h"

#include <math.h>
#include <stdlib.h>

#include "lab/array.h"

enum {
    SWAPS_PER_EDGE = 10
};

struct edge_list {
    struct edge *edges;
    size_t count;
};

static void join(struct edge_list *list, size_t u, size_t v)
{
    list->edges = array_make_room(list->edges, list->count, sizeof(*list->edges));
    list->edges[list->count++] = (struct edge){(vertex_t)u, (vertex_t)v, LENGTH_UNIT};
}

static struct graph *finish(struct edge_list *list, size_t size)
{
    struct graph *graph = graph_new(size, list->edges, list->count);

    free(list->edges);
    return graph;
}

/* Each vertex of a circle is joined to its nearest, and for an odd degree to its opposite too. */
static struct graph *circulant(size_t size, size_t degree)
{
    struct edge_list list = {0};

    for (size_t v = 0; v < size; v++) {
        for (size_t step = 1; step <= degree / 2; step++)
            join(&list, v, (v + step) % size);
        if (degree % 2 != 0 && v < size / 2)
            join(&list, v, v + size / 2);
    }
    return finish(&list, size);
}

struct graph *shape_path(size_t size)
{
    return shape_grid(size, 1);
}

struct graph *shape_ring(size_t size)
{
    return circulant(size, size > 2 ? 2 : size - 1);
}

struct graph *shape_full(size_t size)
{
    struct edge_list list = {0};

    for (size_t u = 0; u < size; u++)
        for (size_t v = u + 1; v < size; v++)
            join(&list, u, v);
    return finish(&list, size);
}

struct graph *shape_star(size_t size)
{
    struct edge_list list = {0};

    for (size_t v = 1; v < size; v++)
        join(&list, 0, v);
    return finish(&list, size);
}

struct graph *shape_grid(size_t size, size_t width)
{
    struct edge_list list = {0};

    if (width == 0)
        width = (size_t)ceil(sqrt((double)size));
    for (size_t v = 0; v < size; v++) {
        if ((v + 1) % width != 0 && v + 1 < size)
            join(&list, v, v + 1);
        if (v + width < size)
            join(&list, v, v + width);
    }
    return finish(&list, size);
}

bool shape_regular_exists(size_t size, size_t degree)
{
    return degree < size && (size * degree) % 2 == 0 && (degree >= 2 || degree == size - 1);
}

static void redirect(struct graph *graph, vertex_t from, vertex_t old_end, vertex_t new_end)
{
    graph->arcs[graph_find_arc(graph, from, old_end) - graph->arcs].to = new_end;
}

/* Turns ab and cd into ad and cb, which keeps all degrees. The arcs' `edge` goes stale. */
static void swap_ends(struct graph *graph, struct edge *first, struct edge *second)
{
    vertex_t a = first->u;
    vertex_t b = first->v;
    vertex_t c = second->u;
    vertex_t d = second->v;

    if (a == d || c == b || graph_find_arc(graph, a, d) != NULL ||
        graph_find_arc(graph, c, b) != NULL)
        return;
    redirect(graph, a, b, d);
    redirect(graph, b, a, c);
    redirect(graph, c, d, b);
    redirect(graph, d, c, a);
    first->v = d;
    second->v = b;
}

static void shuffle_edges(struct graph *graph, struct prng *prng)
{
    for (size_t i = 0; i < SWAPS_PER_EDGE * graph->edge_count; i++) {
        struct edge *first = &graph->edges[prng_below(prng, graph->edge_count)];
        struct edge *second = &graph->edges[prng_below(prng, graph->edge_count)];

        if (prng_below(prng, 2) == 0)
            *second = (struct edge){second->v, second->u, second->weight};
        swap_ends(graph, first, second);
    }
}

/* Of degree 2 only the ring is connected; from 3 on, nearly every shuffle is. */
struct graph *shape_regular(size_t size, size_t degree, struct prng *prng)
{
    struct graph *scratch = circulant(size, degree);

    if (degree <= 2 || degree == size - 1)
        return scratch;

    uint32_t *component_of = memory_new(size, sizeof(*component_of));
    do
        shuffle_edges(scratch, prng);
    while (graph_components(scratch, component_of) > 1);

    struct graph *graph = graph_new(size, scratch->edges, scratch->edge_count);
    free(component_of);
    graph_free(scratch);
    return graph;
}

static uint64_t affinity(const uint64_t *tags, size_t later, size_t earlier)
{
    return scramble(tags[later] ^ scramble(tags[earlier]));
}

/* Keeps `chosen` in falling order of affinity. */
static size_t choose_earlier(const uint64_t *tags, size_t vertex, size_t degree, size_t *chosen)
{
    size_t count = 0;

    for (size_t earlier = 0; earlier < vertex; earlier++) {
        uint64_t score = affinity(tags, vertex, earlier);
        size_t place = count;

        for (; place > 0 && affinity(tags, vertex, chosen[place - 1]) < score; place--)
            chosen[place] = chosen[place - 1];
        chosen[place] = earlier;
        count += count < degree;
    }
    return count;
}

struct graph *shape_sparse(size_t size, size_t degree, const uint64_t *tags)
{
    size_t *chosen = memory_new(degree + 1, sizeof(*chosen));
    struct edge_list list = {0};

    for (size_t v = 1; v < size; v++) {
        size_t count = choose_earlier(tags, v, degree, chosen);

        for (size_t i = 0; i < count; i++)
            join(&list, chosen[i], v);
    }
    free(chosen);
    return finish(&list, size);
}
