#include "lab/topology/faults.h"

#include <stdlib.h>

#include "lab/array.h"
#include "lab/message.h"
#include "lab/number.h"
#include "lab/options.h"

struct named_fault {
    const char *node;
    const char *other_end; /* NULL if the node itself is dead */
    length_t added_weight; /* 0 unless the link is new */
};

enum {
    OPTION_DEAD = FIRST_LONG_OPTION,
    OPTION_CUT,
    OPTION_ADD,
};

static const struct argp_option options[] = {
    {NULL, 0, NULL, 0, "Changes, each as often as needed:", 2},
    {"dead", OPTION_DEAD, "NODE", 0, "This node is down", 0},
    {"cut", OPTION_CUT, "A B", 0, "The link between these nodes is down", 0},
    {"add", OPTION_ADD, "A B W", 0, "There is also a link of weight W between these nodes", 0},
    {0},
};

static struct named_fault parse_fault(int key, const char *node, struct argp_state *state)
{
    const char *usage = key == OPTION_CUT ? "--cut A B" : "--add A B W";
    struct named_fault fault = {.node = node};
    struct failure failure;

    if (key != OPTION_DEAD)
        fault.other_end = options_second_argument(state, usage);
    if (key == OPTION_ADD &&
        !word_to_weight(options_second_argument(state, usage), &fault.added_weight, &failure))
        argp_error(state, "%s: %s", usage, failure.text);
    return fault;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct faulty_source *graph = state->input;

    if (key == ARGP_KEY_INIT)
        state->child_inputs[0] = &graph->source;
    if (key < OPTION_DEAD || key > OPTION_ADD)
        return ARGP_ERR_UNKNOWN;
    graph->faults = array_make_room(graph->faults, graph->fault_count, sizeof(*graph->faults));
    graph->faults[graph->fault_count++] = parse_fault(key, argument, state);
    return 0;
}

static const struct argp parser = {
    .options = options,
    .parser = parse_option,
    .children = (const struct argp_child[]){{&source_parser, 0, NULL, 0}, {0}},
};

const struct argp_child faulty_source_parsers[] = {{&parser, 0, NULL, 0}, {0}};

static bool apply_fault(struct named_fault fault, struct topology *topology)
{
    if (fault.other_end == NULL) {
        vertex_t node = topology_find(topology, fault.node);

        if (node != NO_VERTEX)
            topology->sites[node].is_down = true;
        return node != NO_VERTEX;
    }

    const struct arc *link = topology_find_link(topology, fault.node, fault.other_end);
    if (link != NULL)
        topology->link_is_down[link->edge] = true;
    return link != NULL;
}

/* As between a file's parallel links, the lighter counts, unless it is down. */
static bool add_link(struct named_fault link, struct topology *topology)
{
    struct graph *old = topology->graph;
    vertex_t u = topology_find(topology, link.node);
    vertex_t v = u != NO_VERTEX ? topology_find(topology, link.other_end) : NO_VERTEX;

    if (v == NO_VERTEX)
        return false;
    if (u == v)
        return complain("--add needs two different nodes");

    const struct arc *present = graph_find_arc(old, u, v);
    if (present == NULL) {
        MEMORY_APPEND(topology->link_is_down, old->edge_count);
    } else if (topology->link_is_down[present->edge]) {
        topology->link_is_down[present->edge] = false;
    } else {
        note("\"%s\" and \"%s\" have a link already; the lighter is kept", link.node,
             link.other_end);
        link.added_weight = length_min(link.added_weight, present->weight);
    }
    topology->graph = graph_with_edge(old, (struct edge){u, v, link.added_weight});
    topology->is_weighted |= link.added_weight != LENGTH_UNIT;
    graph_free(old);
    return true;
}

bool faulty_source_load(struct topology *topology, struct faulty_source *graph)
{
    bool done = topology_load(topology, &graph->source);

    for (size_t i = 0; done && i < graph->fault_count; i++)
        done = graph->faults[i].added_weight > 0 || apply_fault(graph->faults[i], topology);
    for (size_t i = 0; done && i < graph->fault_count; i++)
        done = graph->faults[i].added_weight == 0 || add_link(graph->faults[i], topology);
    free(graph->faults);
    return done;
}

/* The changes come first, since they decide which component is the largest. */
bool faulty_source_load_working(struct topology *topology, struct faulty_source *graph)
{
    const bool largest = graph->source.largest;

    graph->source.largest = false;
    if (!faulty_source_load(topology, graph))
        return false;
    topology_drop_down(topology);
    if (largest)
        topology_keep_largest(topology);
    return topology_require_connected(topology);
}
