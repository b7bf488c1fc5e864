#include "ctl/agent/lookout.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/agent/handlers.h"
#include "ctl/base/client.h"
#include "render/field.h"

/* The word that a node has stopped in order may come just after the tree without it. */
#define TIME_TO_SETTLE (200 * MILLISECOND)
/* A daemon that has restarted knows nobody at first. */
#define TIME_TO_REJOIN (30 * SECOND)

struct lookout {
    const struct host *host;
    const struct settings *settings;
    struct handlers *handlers;
    struct session *session;
    struct event *look;
    struct event *rejoined; /* pending while the daemon may not have found the others yet */
    bool is_rejoining;      /* and it has not */
    json_t *present;        /* an object by label; NULL before the first look */
    json_t *links;          /* of the tree, likewise */
};

static bool has_handler(const struct lookout *lookout, const char *event)
{
    return settings_find(lookout->settings, SECTION_ON, event) != NULL;
}

static void tell(struct lookout *lookout, const char *event, const char *label, const char *left)
{
    if (has_handler(lookout, event) && strcmp(label, lookout->host->gate.label) != 0)
        handlers_call(lookout->handlers, event,
                      json_pack("{ssss*}", "MDST_NODE", label, "MDST_LEFT", left), NULL);
}

static json_t *index_members(const json_t *rows, const char *state)
{
    json_t *by_label = json_object();

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);

        if (strcmp(field_string(row, "state"), state) == 0)
            json_object_set_new(by_label, field_string(row, "label"),
                                json_boolean(field_is_true(row, "left")));
    }
    return by_label;
}

static void compare_members(struct lookout *lookout, json_t *alive, const json_t *gone)
{
    json_t *before = lookout->present;

    lookout->is_rejoining = false;
    for (void *at = json_object_iter(before); at != NULL; at = json_object_iter_next(before, at)) {
        const char *label = json_object_iter_key(at);
        const json_t *left = json_object_get(gone, label);

        if (json_object_get(alive, label) != NULL)
            continue;
        if (left == NULL && evtimer_pending(lookout->rejoined, NULL)) {
            lookout->is_rejoining = true;
            json_object_set_new(alive, label, json_false());
        } else {
            tell(lookout, "gone", label, json_is_true(left) ? "yes" : "no");
        }
    }
    for (void *at = json_object_iter(alive); at != NULL; at = json_object_iter_next(alive, at)) {
        if (json_object_get(before, json_object_iter_key(at)) == NULL)
            tell(lookout, "came", json_object_iter_key(at), NULL);
    }
}

static void on_members(void *context, const struct line *line)
{
    struct lookout *lookout = context;
    const json_t *rows = json_object_get(line->fields, "members");

    if (json_array_size(rows) == 0)
        return;

    json_t *alive = index_members(rows, "alive");
    json_t *gone = index_members(rows, "gone");

    if (lookout->present != NULL)
        compare_members(lookout, alive, gone);
    json_decref(lookout->present);
    json_decref(gone);
    lookout->present = alive;
}

/* Which end of the center's link is the root depends on the names, so links have no direction. */
static json_t *index_links(const json_t *rows)
{
    json_t *labels = json_object();
    json_t *links = json_object();

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);

        json_object_set(labels, field_string(row, "name"), json_object_get(row, "label"));
    }
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const char *a = field_string(row, "label");
        const char *b = field_string(labels, field_string(row, "parent"));
        const bool is_sorted = strcmp(a, b) < 0;
        char *key =
            field_format("%.15g %zu %s %s", json_number_value(json_object_get(row, "weight")),
                         strlen(is_sorted ? a : b), is_sorted ? a : b, is_sorted ? b : a);

        if (field_is_set(row, "parent"))
            json_object_set_new(links, key, json_true());
        free(key);
    }
    json_decref(labels);
    return links;
}

static void on_tree(void *context, const struct line *line)
{
    struct lookout *lookout = context;
    const json_t *rows = json_object_get(line->fields, "tree");

    if (json_array_size(rows) == 0 || lookout->is_rejoining)
        return;

    json_t *links = index_links(rows);

    if (lookout->links != NULL && !json_equal(links, lookout->links)) {
        char *nodes = field_text(line->fields, "nodes");
        char *diameter = field_text(line->fields, "diameter");

        handlers_call(lookout->handlers, "tree",
                      json_pack("{ssss}", "MDST_NODES", nodes, "MDST_DIAMETER", diameter),
                      line->fields);
        free(nodes);
        free(diameter);
    }
    json_decref(lookout->links);
    lookout->links = links;
}

/* Without a handler nothing is fetched, and what was seen is void. */
void lookout_look(struct lookout *lookout)
{
    if (has_handler(lookout, "came") || has_handler(lookout, "gone") ||
        has_handler(lookout, "tree")) {
        session_request(lookout->session, request_for("members"), on_members, lookout);
    } else {
        json_decref(lookout->present);
        lookout->present = NULL;
    }
    if (has_handler(lookout, "tree")) {
        session_request(lookout->session, request_for("tree"), on_tree, lookout);
    } else {
        json_decref(lookout->links);
        lookout->links = NULL;
    }
}

static void on_look(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    lookout_look(context);
}

void lookout_note(struct lookout *lookout, const struct line *line)
{
    if (line->kind == LINE_AWAY || line->kind == LINE_BACK)
        timer_set(lookout->rejoined, TIME_TO_REJOIN);
    if (line->kind == LINE_AWAY)
        event_del(lookout->look);
    else if (lookout->present == NULL)
        lookout_look(lookout);
    else if (field_is_true(line->fields, "stable") && !evtimer_pending(lookout->look, NULL))
        timer_set(lookout->look, TIME_TO_SETTLE);
}

struct lookout *lookout_create(const struct host *host, const struct settings *settings)
{
    struct lookout *lookout = memory_new(1, sizeof *lookout);
    struct connection_options daemon = host->daemon;

    daemon.retry_until = 0;
    *lookout = (struct lookout){host,
                                settings,
                                handlers_create(host->base, settings, host->gate.folder),
                                session_open(host->base, daemon),
                                .look = evtimer_new(host->base, on_look, lookout),
                                .rejoined = evtimer_new(host->base, on_look, lookout)};
    return lookout;
}

void lookout_free(struct lookout *lookout)
{
    handlers_free(lookout->handlers);
    session_close(lookout->session);
    event_free(lookout->look);
    event_free(lookout->rejoined);
    json_decref(lookout->present);
    json_decref(lookout->links);
    free(lookout);
}
