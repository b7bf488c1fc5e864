#include "graph/paths.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* An entry of the binary heap. A vertex is queued anew when it comes nearer. */
struct queued {
    length_t distance;
    vertex_t vertex;
};

struct paths *paths_new(const struct graph *graph)
{
    struct paths *paths = memory_new(1, sizeof(*paths));

    paths->graph = graph;
    paths->distance = memory_new(graph->vertex_count, sizeof(*paths->distance));
    paths->parent = memory_new(graph->vertex_count, sizeof(*paths->parent));
    /* Each edge brings a vertex nearer at most once. */
    paths->queue = memory_new(graph->edge_count + 2, sizeof(*paths->queue));
    return paths;
}

void paths_free(struct paths *paths)
{
    if (paths == NULL)
        return;
    free(paths->distance);
    free(paths->parent);
    free(paths->queue);
    free(paths);
}

static inline void sift_up(struct queued *queue, size_t hole, struct queued entry)
{
    while (hole > 0 && queue[(hole - 1) / 2].distance > entry.distance) {
        queue[hole] = queue[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    queue[hole] = entry;
}

/* Moves the hole all the way down first: that choice of child compiles without a branch. */
static inline struct queued take_nearest(struct paths *paths)
{
    struct queued *queue = paths->queue;
    struct queued nearest = queue[0];
    size_t size = --paths->queue_size;
    size_t hole = 0;

    for (size_t child = 1; child < size; child = 2 * hole + 1) {
        child += queue[child + 1].distance < queue[child].distance;
        queue[hole] = queue[child];
        hole = child;
    }
    if (hole != size)
        sift_up(queue, hole, queue[size]);
    return nearest;
}

static inline void reach(struct paths *paths, vertex_t vertex, length_t distance, vertex_t parent)
{
    if (distance > TOO_LONG)
        distance = TOO_LONG;
    if (distance >= paths->distance[vertex])
        return;
    paths->distance[vertex] = distance;
    paths->parent[vertex] = parent;
    sift_up(paths->queue, paths->queue_size++, (struct queued){distance, vertex});
}

void paths_search_pair(struct paths *paths, vertex_t u, length_t at_u, vertex_t v, length_t at_v)
{
    const struct graph *graph = paths->graph;

    /* NO_LENGTH and NO_VERTEX have every bit set. */
    memset(paths->distance, UINT8_MAX, graph->vertex_count * sizeof(*paths->distance));
    memset(paths->parent, UINT8_MAX, graph->vertex_count * sizeof(*paths->parent));
    reach(paths, u, at_u, NO_VERTEX);
    reach(paths, v, at_v, NO_VERTEX);
    while (paths->queue_size > 0) {
        struct queued next = take_nearest(paths);
        const struct arc *end = graph->arcs + graph->first_arc[next.vertex + 1];

        if (next.distance != paths->distance[next.vertex])
            continue;
        paths->farthest = next.vertex;
        for (const struct arc *arc = graph->arcs + graph->first_arc[next.vertex]; arc < end; arc++)
            reach(paths, arc->to, next.distance + arc->weight, next.vertex);
    }
}

void paths_search(struct paths *paths, vertex_t source)
{
    paths_search_pair(paths, source, 0, source, 0);
}
