/* status, center, tree, routes and members. */
#include <stdio.h>
#include <stdlib.h>

#include "ctl/base/client.h"
#include "ctl/reports/reports.h"
#include "render/columns.h"
#include "render/dot.h"
#include "render/field.h"
#include "render/roster.h"
#include "render/tree.h"
#include "text/display.h"

static long long count_in(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

/* Takes over the value. */
static void add_line(struct columns *table, const char *caption, char *value)
{
    columns_add_words(table, caption, NULL);
    columns_add(table, value);
}

static char *state_text(const json_t *status)
{
    if (field_is_true(status, "stable"))
        return field_format("stable");
    if (field_is_set(status, "center"))
        return field_format("not stable; the result below is the last certified one");
    return field_format("not stable; no result yet");
}

static char *parent_text(const json_t *status)
{
    if (field_is_set(status, "center") && !field_is_set(status, "parent"))
        return field_format("none: the tree hangs from this node");
    return field_text(status, "parent");
}

static void add_counters(struct columns *table, const json_t *counters)
{
    add_line(table, "sent",
             field_format("%lld packets, %lld bytes, %lld resent",
                          count_in(counters, "packets_sent"), count_in(counters, "bytes_sent"),
                          count_in(counters, "retransmissions")));
    add_line(table, "received",
             field_format("%lld packets, %lld rejected", count_in(counters, "packets_received"),
                          count_in(counters, "packets_rejected")));
    add_line(table, "faults",
             field_format("links lost %lld, resets %lld, failed checks %lld",
                          count_in(counters, "links_lost"), count_in(counters, "resets"),
                          count_in(counters, "check_failures")));
}

static void print_status(const json_t *status)
{
    struct columns table = {.layout = "ll"};

    add_line(&table, "label", field_text(status, "label"));
    add_line(&table, "name", field_text(status, "name"));
    add_line(&table, "state", state_text(status));
    if (field_is_set(status, "trouble"))
        add_line(&table, "trouble", field_text(status, "trouble"));
    add_line(&table, "nodes", field_text(status, "nodes"));
    add_line(&table, "diameter", field_text(status, "diameter"));
    add_line(&table, "center", center_place(status));
    add_line(&table, "parent", parent_text(status));
    add_line(&table, "neighbors",
             field_format("%lld of %lld up", count_in(status, "neighbors_up"),
                          count_in(status, "neighbors")));
    add_line(&table, "routing", field_text(status, "routing"));
    if (field_is_set(status, "witnesses"))
        add_line(&table, "witnesses", field_text(status, "witnesses"));
    add_line(&table, "uptime", field_duration(count_in(status, "uptime")));
    add_counters(&table, json_object_get(status, "counters"));
    columns_flush(&table, stdout);
}

static void print_center(const json_t *reply)
{
    struct columns table = {.layout = "ll"};

    check_result(reply, field_is_set(reply, "center"));
    add_line(&table, "center", center_place(reply));
    add_line(&table, "separation", field_text(json_object_get(reply, "center"), "separation"));
    add_line(&table, "tree diameter", field_text(reply, "diameter"));
    add_line(&table, "graph diameter", field_text(reply, "graph_diameter"));
    add_line(&table, "graph radius", field_text(reply, "graph_radius"));
    columns_flush(&table, stdout);
}

static void draw_tree(const struct invocation *invocation)
{
    json_t *status = client_fetch(invocation, "status");
    json_t *reply = client_fetch(invocation, "tree");

    check_result(reply, field_is_set(reply, "center"));
    json_object_set(reply, "self", json_object_get(status, "name"));
    render_tree(stdout, reply);
    json_decref(reply);
    json_decref(status);
}

static void print_tree_dot(const json_t *reply)
{
    check_result(reply, field_is_set(reply, "center"));
    render_tree_dot(stdout, reply);
}

static void print_routes(const json_t *reply)
{
    struct roster roster = roster_create(json_object_get(reply, "routes"));
    struct columns table = {.layout = "lrl"};

    check_result(reply, roster.count > 0);
    columns_add_words(&table, "NODE", "DISTANCE", "VIA", NULL);
    for (size_t i = 0; i < roster.count; i++) {
        columns_add_words(&table, roster.entries[i].title, NULL);
        columns_add(&table, field_text(roster.entries[i].row, "distance"));
        columns_add(&table, field_text(roster.entries[i].row, "via"));
    }
    columns_flush(&table, stdout);
    roster_destroy(&roster);
}

static char *tags_text(const json_t *row)
{
    const json_t *tags = json_object_get(row, "tags");
    char *text = field_format("%s", json_is_array(tags) ? "" : "?");

    for (size_t i = 0; i < json_array_size(tags); i++) {
        const json_t *tag = json_array_get(tags, i);
        char *word = display_escape(json_string_value(tag), json_string_length(tag));
        char *before = text;

        text = field_format("%s%s%s", before, i > 0 ? " " : "", word);
        free(before);
        free(word);
    }
    return text;
}

static void print_members(const json_t *reply)
{
    struct roster roster = roster_create(json_object_get(reply, "members"));
    bool has_tags = false;

    for (size_t i = 0; i < roster.count; i++)
        has_tags |= json_array_size(json_object_get(roster.entries[i].row, "tags")) > 0;

    struct columns table = {.layout = has_tags ? "lllrl" : "lllr"};

    check_result(reply, roster.count > 0);
    columns_add_words(&table, "NODE", "ADDRESS", "STATE", "FOR", has_tags ? "TAGS" : NULL, NULL);
    for (size_t i = 0; i < roster.count; i++) {
        const json_t *row = roster.entries[i].row;

        columns_add_words(&table, roster.entries[i].title, NULL);
        columns_add(&table, field_text(row, "address"));
        columns_add(&table, field_text(row, "state"));
        columns_add(&table,
                    field_duration((long long)json_number_value(json_object_get(row, "since"))));
        if (has_tags)
            columns_add(&table, tags_text(row));
    }
    columns_flush(&table, stdout);
    roster_destroy(&roster);
}

void run_status(const struct invocation *invocation)
{
    client_report(invocation, print_status);
}

void run_center(const struct invocation *invocation)
{
    client_report(invocation, print_center);
}

void run_tree(const struct invocation *invocation)
{
    if (invocation->json || (invocation->options & OPTION_DOT))
        client_report(invocation, print_tree_dot);
    else
        draw_tree(invocation);
}

void run_routes(const struct invocation *invocation)
{
    client_report(invocation, print_routes);
}

void run_members(const struct invocation *invocation)
{
    client_report(invocation, print_members);
}
