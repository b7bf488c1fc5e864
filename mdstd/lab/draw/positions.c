#include "lab/draw/positions.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/draw/graphviz.h"
#include "text/file.h"

#define GOLDEN_ANGLE 2.39996 /* turning by it never comes back to a direction */

enum {
    MAX_NEATO_NODES =
        1000, /* it keeps a table of all distances; sfdp does not, but ignores weights */
    SMOOTHING_ROUNDS = 50,
};

#define BASE_SIDE 260.0    /* points; the picture's longer side is this, */
#define SIDE_PER_ROOT 80.0 /* and this much for each unit of the square root of the size */
#define CLEARANCE 9.0      /* between nodes that would lie on one another */

struct extent {
    struct position low;
    double side; /* the longer one */
};

static bool has_coordinates(const struct site *site)
{
    return !isnan(site->x) && !isnan(site->y);
}

static struct extent extent_of(const struct position *positions, size_t count)
{
    struct position low = {INFINITY, INFINITY};
    struct position high = {-INFINITY, -INFINITY};

    for (size_t v = 0; v < count; v++) {
        low = (struct position){fmin(low.x, positions[v].x), fmin(low.y, positions[v].y)};
        high = (struct position){fmax(high.x, positions[v].x), fmax(high.y, positions[v].y)};
    }
    return (struct extent){low, fmax(high.x - low.x, high.y - low.y)};
}

static struct position among_neighbors(const struct graph *graph, const struct position *positions,
                                       vertex_t vertex)
{
    struct position sum = positions[vertex];
    double count = (double)graph_degree(graph, vertex) + 1;

    for (size_t i = graph->first_arc[vertex]; i < graph->first_arc[vertex + 1]; i++) {
        sum.x += positions[graph->arcs[i].to].x;
        sum.y += positions[graph->arcs[i].to].y;
    }
    return (struct position){sum.x / count, sum.y / count};
}

/* A node without coordinates starts in the middle and drifts in among its neighbours. */
static bool place_by_coordinates(const struct topology *topology, struct position *positions)
{
    const struct site *sites = topology->sites;
    size_t count = topology->graph->vertex_count;
    struct position middle = {0, 0};
    size_t known = 0;

    for (size_t v = 0; v < count; v++) {
        if (has_coordinates(&sites[v])) {
            known++;
            middle.x += (sites[v].x - middle.x) / (double)known;
            middle.y += (sites[v].y - middle.y) / (double)known;
        }
    }
    for (size_t v = 0; v < count; v++)
        positions[v] =
            has_coordinates(&sites[v]) ? (struct position){sites[v].x, sites[v].y} : middle;
    for (int round = 0; round < SMOOTHING_ROUNDS; round++)
        for (vertex_t v = 0; v < count; v++)
            if (!has_coordinates(&sites[v]))
                positions[v] = among_neighbors(topology->graph, positions, v);
    /* Away from the equator, a degree of longitude is shorter than one of latitude. */
    for (size_t v = 0; v < count && topology->is_geographic && fabs(middle.y) < 90; v++)
        positions[v].x *= cos(middle.y * M_PI / 180);
    return 2 * known > count && isnormal(extent_of(positions, count).side);
}

/* Lengths follow the weights, but gently, so that no link vanishes beside a heavy one. */
static void write_layout_task(FILE *out, const struct graph *graph)
{
    double mean_log = 0;

    for (size_t i = 0; i < graph->edge_count; i++)
        mean_log += log((double)graph->edges[i].weight) / (double)graph->edge_count;
    fprintf(out, "graph {\nlayout=%s; pack=true; start=1;\nnode [shape=point];\n",
            graph->vertex_count <= MAX_NEATO_NODES ? "neato" : "sfdp");
    for (size_t v = 0; v < graph->vertex_count; v++)
        fprintf(out, "%zu;\n", v);
    for (size_t i = 0; i < graph->edge_count; i++) {
        struct edge edge = graph->edges[i];
        double length = sqrt((double)edge.weight / exp(mean_log));

        fprintf(out, "%" PRIu32 " -- %" PRIu32 " [len=%.3f];\n", edge.u, edge.v,
                fmax(0.4, fmin(3, length)));
    }
    fputs("}\n", out);
}

/* Graphviz's plain format has a line "node NAME X Y ..." for each. */
static void read_layout(char *plain, struct position *positions, size_t count)
{
    for (char *line; (line = text_next_line(&plain)) != NULL;) {
        if (strncmp(line, "node ", strlen("node ")) != 0)
            continue;

        size_t vertex = strtoul(line + strlen("node "), &line, 10);
        if (vertex < count) {
            positions[vertex].x = strtod(line, &line);
            positions[vertex].y = strtod(line, &line);
        }
    }
}

static bool place_by_graphviz(const struct graph *graph, struct position *positions)
{
    struct memory_text task;
    struct memory_text layout = {0};

    memory_text_open(&task);
    write_layout_task(task.stream, graph);
    memory_text_close(&task);

    bool done = graphviz_run(task.bytes, "plain", &layout);
    read_layout(layout.bytes, positions, graph->vertex_count);
    free(task.bytes);
    free(layout.bytes);
    return done;
}

static void fit_to_page(struct position *positions, size_t count)
{
    struct extent extent = extent_of(positions, count);
    double side = BASE_SIDE + SIDE_PER_ROOT * sqrt((double)count);

    for (size_t v = 0; v < count && extent.side > 0; v++)
        positions[v] = (struct position){(positions[v].x - extent.low.x) / extent.side * side,
                                         (positions[v].y - extent.low.y) / extent.side * side};
}

/* Routers of one city share its coordinates; they go on a spiral around it. */
static void spread_coincident(struct position *positions, size_t count)
{
    for (size_t v = count; v-- > 0;) {
        double earlier = 0;

        for (size_t other = 0; other < v; other++)
            earlier += fabs(positions[v].x - positions[other].x) < 1 &&
                       fabs(positions[v].y - positions[other].y) < 1;
        positions[v].x += CLEARANCE * sqrt(earlier) * cos(GOLDEN_ANGLE * earlier);
        positions[v].y += CLEARANCE * sqrt(earlier) * sin(GOLDEN_ANGLE * earlier);
    }
}

struct position *positions_find(const struct topology *topology, bool ignore_coordinates)
{
    size_t count = topology->graph->vertex_count;
    struct position *positions = memory_new(count, sizeof(*positions));

    if ((ignore_coordinates || !place_by_coordinates(topology, positions)) &&
        !place_by_graphviz(topology->graph, positions)) {
        free(positions);
        return NULL;
    }
    fit_to_page(positions, count);
    spread_coincident(positions, count);
    return positions;
}
