#include "lab/explain/explanation.h"

#include <stdlib.h>
#include <string.h>

#include "graph/weight.h"
#include "lab/array.h"
#include "lab/explain/progress.h"
#include "lab/message.h"
#include "lab/solve/solution.h"
#include "text/display.h"

static struct pin pin_at(const struct solution *solution, vertex_t node)
{
    const struct graph_point center = solution->center;
    struct pin pin = {node, node, 0};

    for (vertex_t v = node; v != NO_VERTEX; v = solution->tree[v].parent) {
        if (v == center.u && center.v == NO_VERTEX)
            break;
        pin.via = v;
        pin.hops++;
        if (v == center.v)
            break;
    }
    return pin;
}

/* Two pins lie in different directions, or else a step towards them would improve the center. */
static void find_pins(struct explanation *explanation)
{
    const struct solution *solution = &explanation->solution;
    struct pin *pins = NULL;
    size_t count = 0;

    for (vertex_t v = 0; v < explanation->topology->graph->vertex_count; v++) {
        if (solution->tree[v].depth2 != solution->diameter)
            continue;
        pins = array_make_room(pins, count, sizeof(*pins));
        pins[count++] = pin_at(solution, v);
        if (count > 2 && pins[1].via == pins[0].via) {
            const struct pin second = pins[1];

            pins[1] = pins[count - 1];
            pins[count - 1] = second;
        }
    }
    explanation->pins = pins;
    explanation->pin_count = count;
}

bool explanation_find_center(struct explanation *explanation, const struct topology *topology)
{
    explanation->topology = topology;
    if (!solution_find(&explanation->solution, topology->graph, topology->path))
        return false;
    find_pins(explanation);
    return true;
}

static bool is_within_limit(const struct changes *changes, const char *path)
{
    for (size_t i = 0; i < changes->count; i++)
        if (changes->items[i].impact.is_too_long)
            return complain("%s: one loss makes a shortest path longer than the limit of %s; use "
                            "a larger unit",
                            path, length_format(MAX_LENGTH).text);
    return true;
}

bool explanation_weigh_changes(struct explanation *explanation)
{
    const struct graph *graph = explanation->topology->graph;
    struct change *links = memory_new(graph->edge_count, sizeof(*links));
    struct change *nodes = memory_new(graph->vertex_count, sizeof(*nodes));
    struct change *additions = explanation->additions.items;
    struct progress progress;
    struct baseline base;

    progress_begin(&progress,
                   graph->edge_count + graph->vertex_count + explanation->additions.count);
    baseline_init(&base, graph, &explanation->solution);
    for (size_t i = 0; i < graph->edge_count; i++, progress_step(&progress))
        links[i] = (struct change){graph->edges[i], impact_without_edge(&base, i)};
    for (vertex_t v = 0; v < graph->vertex_count; v++, progress_step(&progress))
        nodes[v] = (struct change){{v, NO_VERTEX, 0}, impact_without_vertex(&base, v)};
    for (size_t i = 0; i < explanation->additions.count; i++, progress_step(&progress))
        additions[i].impact = impact_with_edge(&base, additions[i].edge);
    baseline_release(&base);
    progress_end(&progress);
    explanation->links = (struct changes){links, graph->edge_count};
    explanation->nodes = (struct changes){nodes, graph->vertex_count};
    return is_within_limit(&explanation->links, explanation->topology->path) &&
           is_within_limit(&explanation->nodes, explanation->topology->path);
}

void explanation_release(struct explanation *explanation)
{
    solution_release(&explanation->solution);
    free(explanation->pins);
    free(explanation->links.items);
    free(explanation->nodes.items);
    free(explanation->additions.items);
}

char *explanation_name(const struct explanation *explanation, vertex_t node)
{
    const char *name = topology_title(explanation->topology, node);

    return display_escape(name, strlen(name));
}
