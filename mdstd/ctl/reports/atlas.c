#include "ctl/reports/atlas.h"

#include <stdlib.h>
#include <string.h>

#include "render/field.h"

struct atlas {
    const json_t *reports;
    json_t *nodes;      /* by id */
    json_t *by_label;   /* a node, or null if several have it */
    json_t *by_address; /* the same */
    json_t *links;      /* by both ids */
};

static bool is_in_state(const json_t *row, const char *state)
{
    return strcmp(field_string(row, "state"), state) == 0;
}

static const json_t *rows_of(const struct atlas *atlas, const json_t *node)
{
    return json_object_get(json_object_get(atlas->reports, field_string(node, "id")), "neighbors");
}

static json_t *add_node(struct atlas *atlas, const char *id, const char *label, const char *state,
                        json_t *address)
{
    json_t *node =
        json_pack("{ss ss ss ss sb sO? sn}", "id", id, "name", id, "label", label, "state", state,
                  "down", strcmp(state, "alive") != 0, "address", address, "error");

    json_object_set_new(atlas->nodes, id, node);
    return node;
}

static void index_node(json_t *index, json_t *node, const char *key)
{
    const char *text = field_string(node, key);

    if (*text)
        json_object_set(index, text, json_object_get(index, text) ? json_null() : node);
}

static void add_members(struct atlas *atlas, const json_t *members, const char *state)
{
    for (size_t i = 0; i < json_array_size(members); i++) {
        const json_t *member = json_array_get(members, i);
        const char *name = field_string(member, "name");

        if (!field_is_set(member, "name")) /* it stands for nodes that were never listed */
            continue;
        /* A label that has gone under a name that is still there was only changed. */
        if (!is_in_state(member, state) || json_object_get(atlas->nodes, name))
            continue;

        json_t *node = add_node(atlas, name, field_string(member, "label"), state,
                                json_object_get(member, "address"));
        json_object_set(node, "error",
                        json_object_get(json_object_get(atlas->reports, name), "error"));
        index_node(atlas->by_label, node, "label");
        index_node(atlas->by_address, node, "address");
    }
}

static json_t *look_up(const json_t *index, const json_t *row, const char *key)
{
    json_t *node = json_object_get(index, field_string(row, key));

    return json_is_object(node) ? node : NULL;
}

static bool may_point_at(const struct atlas *atlas, const json_t *row, const json_t *node)
{
    const char *label = field_string(row, field_is_set(row, "label") ? "label" : "neighbor");

    return look_up(atlas->by_address, row, "resolved") == node ||
           strcmp(label, field_string(node, "label")) == 0;
}

/* False for the living twin of a node that died: it has the label, but did not lose the link. */
static bool may_have_lost(const struct atlas *atlas, const json_t *far, const json_t *near)
{
    const json_t *rows = rows_of(atlas, far);

    for (size_t i = 0; far != near && i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);

        if (!is_in_state(row, "up") && may_point_at(atlas, row, near))
            return true;
    }
    return rows == NULL;
}

/* A link that is down may have an old name for its far end, or none; then weaker signs must do. */
static json_t *find_far_end(const struct atlas *atlas, const json_t *near, const json_t *row)
{
    json_t *node = look_up(atlas->nodes, row, "name");

    if (node || is_in_state(row, "up"))
        return node;
    node = look_up(atlas->by_address, row, "resolved");
    if (node)
        return node;
    if (!field_is_set(row, "label"))
        return look_up(atlas->by_label, row, "neighbor");
    node = look_up(atlas->by_label, row, "label");
    return node && may_have_lost(atlas, node, near) ? node : NULL;
}

/* A neighbour that is no member, and is known only by where it should be. */
static json_t *stranger_at(struct atlas *atlas, const json_t *row)
{
    const char *place = field_is_set(row, "resolved") ? "resolved" : "address";
    json_t *node = look_up(atlas->nodes, row, place);

    if (node)
        return node;
    return add_node(atlas, field_string(row, place),
                    field_string(row, field_is_set(row, "label") ? "label" : "neighbor"), "unknown",
                    json_object_get(row, place));
}

static json_t *link_between(struct atlas *atlas, const json_t *a, const json_t *b)
{
    const char *source = field_string(a, "id");
    const char *target = field_string(b, "id");
    bool is_sorted = strcmp(source, target) < 0;
    char *key = field_format("%s %s", is_sorted ? source : target, is_sorted ? target : source);
    json_t *link = json_object_get(atlas->links, key);

    if (!link) {
        link = json_pack("{ss ss sn sb sb s[]}", "source", source, "target", target, "weight",
                         "down", true, "in_tree", false, "reasons");
        json_object_set_new(atlas->links, key, link);
    }
    free(key);
    return link;
}

/* Of parallel links, the lightest that works counts. Of two offers, the larger would be used. */
static void weigh(json_t *link, json_t *weight, bool is_up)
{
    double known = json_number_value(json_object_get(link, "weight"));
    bool was_down = field_is_true(link, "down");

    if (is_up ? was_down || json_number_value(weight) < known
              : was_down && json_number_value(weight) > known)
        json_object_set(link, "weight", weight);
    json_object_set(link, "down", json_boolean(was_down && !is_up));
}

static void add_links_of(struct atlas *atlas, const json_t *node)
{
    const json_t *rows = rows_of(atlas, node);

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *far = find_far_end(atlas, node, row);
        json_t *link = link_between(atlas, node, far ? far : stranger_at(atlas, row));

        weigh(link, json_object_get(row, "weight"), is_in_state(row, "up"));
        if (!is_in_state(row, "up"))
            json_array_append_new(json_object_get(link, "reasons"),
                                  json_pack("{ss ss ss}", "node", field_string(node, "id"),
                                            "neighbor", field_string(row, "neighbor"), "reason",
                                            field_string(row, "reason")));
    }
}

/* The tree also tells of its links between nodes that gave no report. */
static void mark_tree(struct atlas *atlas, const json_t *rows)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *child = look_up(atlas->nodes, row, "name");
        const json_t *parent = look_up(atlas->nodes, row, "parent");

        if (!child || !parent)
            continue;

        json_t *link = link_between(atlas, child, parent);
        if (!rows_of(atlas, child) && !rows_of(atlas, parent))
            weigh(link, json_object_get(row, "weight"), true);
        json_object_set(link, "in_tree", json_true());
    }
}

/* Takes over the object. */
static json_t *values_of(json_t *object)
{
    json_t *values = json_array();

    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        json_array_append(values, json_object_iter_value(at));
    json_decref(object);
    return values;
}

json_t *atlas_compile(const json_t *members, const json_t *tree, const json_t *reports)
{
    struct atlas atlas = {reports, json_object(), json_object(), json_object(), json_object()};

    add_members(&atlas, json_object_get(members, "members"), "alive");
    add_members(&atlas, json_object_get(members, "members"), "gone");

    json_t *known = values_of(json_incref(atlas.nodes));
    for (size_t i = 0; i < json_array_size(known); i++)
        add_links_of(&atlas, json_array_get(known, i));
    mark_tree(&atlas, json_object_get(tree, "tree"));
    json_decref(known);
    json_decref(atlas.by_label);
    json_decref(atlas.by_address);
    return json_pack("{sb sb sb so so}", "directed", false, "multigraph", false, "stable",
                     field_is_true(tree, "stable"), "nodes", values_of(atlas.nodes), "links",
                     values_of(atlas.links));
}
