#include "control/tree_reply.h"

#include "control/value.h"

json_t *center_value(const struct center_row *center)
{
    if (center == NULL)
        return json_null();

    bool on_link = center->v != NULL;
    json_t *value = json_object();

    json_object_set_new(value, "u", value_of_text(center->u));
    json_object_set_new(value, "v", value_of_text(center->v));
    json_object_set_new(value, "offset", value_of_half(center->offset2));
    json_object_set_new(value, "separation", value_of_half(center->separation2));
    json_object_set_new(value, "u_label", value_of_text(center->u_label));
    json_object_set_new(value, "v_label", value_of_text(on_link ? center->v_label : NULL));
    json_object_set_new(value, "weight", value_of_length(on_link ? center->weight : NO_LENGTH));
    return value;
}

json_t *center_reply(bool stable, const struct center_row *center)
{
    static const struct center_row unknown = {
        .separation2 = NO_LENGTH, .graph_diameter = NO_LENGTH, .graph_radius = NO_LENGTH};
    const struct center_row *lengths = center != NULL ? center : &unknown;
    json_t *reply = json_object();

    json_object_set_new(reply, "stable", json_boolean(stable));
    json_object_set_new(reply, "center", center_value(center));
    json_object_set_new(reply, "diameter", value_of_length(lengths->separation2));
    json_object_set_new(reply, "graph_diameter", value_of_length(lengths->graph_diameter));
    json_object_set_new(reply, "graph_radius", value_of_length(lengths->graph_radius));
    return reply;
}

json_t *tree_reply(bool stable, const struct center_row *center)
{
    json_t *reply = center_reply(stable, center);

    json_object_set_new(reply, "nodes", json_null());
    json_object_set_new(reply, "tree", json_array());
    return reply;
}

void tree_reply_add(json_t *reply, const struct tree_row *row)
{
    json_t *rows = json_object_get(reply, "tree");
    json_t *value = json_object();

    json_object_set_new(value, "name", value_of_text(row->name));
    json_object_set_new(value, "label", value_of_text(row->label));
    json_object_set_new(value, "parent", value_of_text(row->parent));
    json_object_set_new(value, "weight",
                        value_of_length(row->parent != NULL ? row->weight : NO_LENGTH));
    json_object_set_new(value, "depth", value_of_half(row->depth2));
    json_array_append_new(rows, value);
    json_object_set_new(reply, "nodes", value_of_count(json_array_size(rows)));
}
