#include "lab/explain/reply.h"

#include "control/value.h"
#include "lab/solve/solution.h"

static json_t *row_of(const struct change *change, const struct site *sites)
{
    const struct edge edge = change->edge;
    json_t *row = json_object();

    if (edge.v == NO_VERTEX) {
        json_object_set_new(row, "label", value_of_text(sites[edge.u].label));
        json_object_set_new(row, "id", value_of_text(sites[edge.u].id));
    } else {
        json_object_set_new(row, "a", value_of_text(sites[edge.u].label));
        json_object_set_new(row, "b", value_of_text(sites[edge.v].label));
        json_object_set_new(row, "a_id", value_of_text(sites[edge.u].id));
        json_object_set_new(row, "b_id", value_of_text(sites[edge.v].id));
        json_object_set_new(row, "weight", value_of_length(edge.weight));
    }
    json_object_set_new(row, "diameter", value_of_length(change->impact.diameter));
    json_object_set_new(row, "cut_off", value_of_count(change->impact.cut_off));
    return row;
}

static json_t *rows_of(const struct changes *changes, const struct site *sites)
{
    json_t *rows = json_array();

    for (size_t i = 0; i < changes->count; i++)
        json_array_append_new(rows, row_of(&changes->items[i], sites));
    return rows;
}

/* A single node is both ends of its tree. */
static json_t *labels_of_pins(const struct explanation *explanation, size_t count)
{
    json_t *labels = json_array();

    for (size_t i = 0; i < count; i++) {
        const vertex_t node = explanation->pins[i % explanation->pin_count].node;

        json_array_append_new(labels, value_of_text(explanation->topology->sites[node].label));
    }
    return labels;
}

json_t *explanation_reply(const struct explanation *explanation)
{
    const struct site *sites = explanation->topology->sites;
    json_t *reply = solution_center_reply(&explanation->solution, explanation->topology);

    json_object_del(reply, "stable");
    json_object_set_new(reply, "ends", labels_of_pins(explanation, 2));
    json_object_set_new(reply, "pins", labels_of_pins(explanation, explanation->pin_count));
    json_object_set_new(reply, "links", rows_of(&explanation->links, sites));
    json_object_set_new(reply, "nodes", rows_of(&explanation->nodes, sites));
    json_object_set_new(reply, "additions", rows_of(&explanation->additions, sites));
    return reply;
}
