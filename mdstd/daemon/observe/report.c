#include "daemon/observe/report.h"

#include <stdlib.h>
#include <unistd.h>

#include "config/routing_name.h"
#include "control/tree_reply.h"
#include "control/value.h"
#include "daemon/observe/reason.h"
#include "daemon/system/clock.h"

/* A center_row with room for the names that it points to. */
struct named_center {
    struct center_row row;
    char u[NAME_TEXT_SIZE];
    char v[NAME_TEXT_SIZE];
};

static void put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new_nocheck(object, key, value);
}

const char *label_of_member(const struct result *result, name_t name)
{
    const struct member *member = result_find(result, name);

    return member != NULL && member->label != NULL ? member->label : "";
}

static const struct center_row *name_center(const struct result *result, struct named_center *named)
{
    if (result == NULL)
        return NULL;

    const struct center *center = &result->center;

    name_format(center->u, named->u);
    name_format(center->v, named->v);
    named->row = (struct center_row){.u = named->u,
                                     .u_label = label_of_member(result, center->u),
                                     .v = center->v != NO_NAME ? named->v : NULL,
                                     .v_label = label_of_member(result, center->v),
                                     .weight = center->weight,
                                     .offset2 = center->offset2,
                                     .separation2 = center->separation2,
                                     .graph_diameter = result->graph_diameter,
                                     .graph_radius = result->graph_radius};
    return &named->row;
}

static void put_counter(void *counters, const char *name, const char *meaning, uint64_t value)
{
    (void)meaning;
    put(counters, name, value_of_count(value));
}

static void put_result(json_t *reply, const struct observed *observed)
{
    const struct result *result = node_result(observed->node);
    struct named_center center;

    put(reply, "stable", json_boolean(node_is_stable(observed->node)));
    put(reply, "nodes", result ? value_of_count(result->nodes) : json_null());
    put(reply, "diameter", value_of_length(result ? result->center.separation2 : NO_LENGTH));
    put(reply, "center", center_value(name_center(result, &center)));
    put(reply, "parent",
        value_of_text(
            neighbors_name_at(&observed->network->neighbors, result ? result->parent : NO_PORT)));
}

json_t *report_status(const struct observed *observed)
{
    const struct result *result = node_result(observed->node);
    json_t *reply = json_object();
    json_t *counters = json_object();

    put(reply, "name", value_of_name(node_name(observed->node)));
    put(reply, "label", value_of_text(observed->config->node.label));
    put_result(reply, observed);
    put(reply, "trouble", value_of_text(reason_for_trouble(node_trouble(observed->node))));
    put(reply, "neighbors", value_of_count(observed->network->neighbors.count));
    put(reply, "neighbors_up", value_of_count(neighbors_up(&observed->network->neighbors)));
    put(reply, "routing", value_of_text(routing_name(observed->config->node.routing)));
    put(reply, "witnesses",
        result != NULL && result->witnesses > 0 ? value_of_count(result->witnesses) : json_null());
    put(reply, "version", value_of_text(MDST_VERSION));
    put(reply, "pid", json_integer(getpid()));
    put(reply, "uptime", value_of_count((clock_now() - observed->started) / SECOND));
    counters_visit(observed, put_counter, counters);
    put(reply, "counters", counters);
    return reply;
}

json_t *report_center(const struct observed *observed)
{
    struct named_center center;

    return center_reply(node_is_stable(observed->node),
                        name_center(node_result(observed->node), &center));
}

/* With witnesses, a result that lacks the members is none for a report that shows them. */
static const struct result *whole_result(const struct observed *observed)
{
    const struct result *result = node_result(observed->node);

    return result != NULL && result->is_whole ? result : NULL;
}

json_t *report_tree(const struct observed *observed)
{
    const struct result *result = whole_result(observed);
    struct named_center center;
    json_t *reply = tree_reply(node_is_stable(observed->node), name_center(result, &center));

    for (size_t i = 0; result != NULL && i < result->count; i++) {
        const struct member *member = &result->members[i];
        char name[NAME_TEXT_SIZE];
        char parent[NAME_TEXT_SIZE];

        name_format(member->name, name);
        name_format(member->parent, parent);
        tree_reply_add(reply,
                       &(struct tree_row){.name = name,
                                          .label = member->label,
                                          .parent = member->parent != NO_NAME ? parent : NULL,
                                          .weight = member->weight,
                                          .depth2 = member->depth2});
    }
    return reply;
}

json_t *report_routes(const struct observed *observed)
{
    const struct result *result = whole_result(observed);
    json_t *reply = json_object();
    json_t *routes = json_array();

    for (size_t i = 0; result != NULL && i < result->count; i++) {
        const struct member *member = &result->members[i];
        json_t *route = json_object();

        put(route, "name", value_of_name(member->name));
        put(route, "label", value_of_text(member->label));
        put(route, "distance", value_of_length(member->distance));
        put(route, "via",
            value_of_text(neighbors_name_at(&observed->network->neighbors, member->via)));
        json_array_append_new(routes, route);
    }
    put(reply, "stable", json_boolean(node_is_stable(observed->node)));
    put(reply, "routes", routes);
    return reply;
}

static json_t *value_of_weight(length_t weight)
{
    return value_of_length(weight != 0 ? weight : NO_LENGTH);
}

static json_t *describe_neighbor(const struct observed *observed, const struct neighbor *neighbor)
{
    struct port_view view = node_port_view(observed->node, neighbor->port);
    const struct address *resolved = contact_address(&neighbor->contact);
    bool is_up = view.state == LINK_UP;
    json_t *row = json_object();
    struct reason note;

    put(row, "neighbor", value_of_text(neighbor->config->name));
    put(row, "address", value_of_text(endpoint_format(&neighbor->config->address).text));
    put(row, "resolved", resolved ? value_of_text(address_format(resolved).text) : json_null());
    put(row, "state", value_of_text(is_up ? "up" : "down"));
    put(row, "reason",
        is_up ? json_null() : value_of_text(reason_link_is_down(observed, neighbor, &view).text));
    put(row, "name", view.peer != NO_NAME ? value_of_name(view.peer) : json_null());
    put(row, "label", value_of_text(neighbor->label));
    put(row, "probation", view.probation > 0 ? value_of_count(view.probation) : json_null());
    put(row, "weight", value_of_weight(view.weight));
    put(row, "in_tree", json_boolean(view.in_tree));
    put(row, "auto", json_boolean(neighbor->config->weight == AUTO_WEIGHT));
    put(row, "own_weight", value_of_weight(view.own_weight));
    put(row, "peer_weight", value_of_weight(view.peer_weight));
    put(row, "measured_weight", value_of_weight(view.measured_weight));
    put(row, "session_keys", json_boolean(view.has_session_keys));
    put(row, "congested", json_boolean(view.is_congested || view.state == LINK_CONGESTED));
    put(row, "note", value_of_text(reason_to_remark(neighbor, &view, &note) ? note.text : NULL));
    return row;
}

static json_t *describe_unlisted(const struct unlisted *unlisted)
{
    json_t *rows = json_array();

    for (size_t slot = 0; slot < MAX_UNLISTED; slot++) {
        const struct unlisted_sender *sender = unlisted_sender(unlisted, slot);

        if (sender == NULL)
            continue;

        json_t *row = json_object();

        put(row, "address", value_of_text(address_format(&sender->address).text));
        put(row, "packets", value_of_count(sender->packets));
        put(row, "age", value_of_count((clock_now() - sender->heard) / SECOND));
        json_array_append_new(rows, row);
    }
    return rows;
}

json_t *report_neighbors(const struct observed *observed)
{
    json_t *reply = json_object();
    json_t *rows = json_array();

    for (size_t i = 0; i < observed->network->neighbors.count; i++)
        json_array_append_new(rows,
                              describe_neighbor(observed, observed->network->neighbors.list[i]));
    put(reply, "neighbors", rows);
    put(reply, "unlisted", describe_unlisted(&observed->network->unlisted));
    return reply;
}
