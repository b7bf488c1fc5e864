#include "lab/solve/solution.h"

#include "control/tree_reply.h"
#include "graph/weight.h"
#include "lab/message.h"

bool solution_find(struct solution *solution, const struct graph *graph, const char *path)
{
    return solver_run(graph, solution) == SOLVER_DONE ||
           complain("%s: a shortest path is longer than the limit of %s; use a larger unit", path,
                    length_format(MAX_LENGTH).text);
}

static struct center_row center_of(const struct solution *solution, const struct topology *topology)
{
    struct graph_point point = solution->center;
    struct center_row center = {
        .u = topology->sites[point.u].id,
        .u_label = topology->sites[point.u].label,
        .offset2 = point.offset2,
        .separation2 = solution->diameter,
        .graph_diameter = solution->graph_diameter,
        .graph_radius = solution->graph_radius,
    };

    if (point.v != NO_VERTEX) {
        center.v = topology->sites[point.v].id;
        center.v_label = topology->sites[point.v].label;
        center.weight = solution->tree[point.v].weight;
    }
    return center;
}

json_t *solution_center_reply(const struct solution *solution, const struct topology *topology)
{
    struct center_row center = center_of(solution, topology);

    return center_reply(true, &center);
}

json_t *solution_reply(const struct solution *solution, const struct topology *topology)
{
    struct center_row center = center_of(solution, topology);
    json_t *reply = tree_reply(true, &center);

    for (vertex_t v = 0; v < topology->graph->vertex_count; v++) {
        struct branch branch = solution->tree[v];
        struct tree_row row = {
            .name = topology->sites[v].id,
            .label = topology->sites[v].label,
            .parent = branch.parent != NO_VERTEX ? topology->sites[branch.parent].id : NULL,
            .weight = branch.weight,
            .depth2 = branch.depth2,
        };

        tree_reply_add(reply, &row);
    }
    return reply;
}
