#include "daemon/control.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control/request.h"
#include "control/value.h"
#include "daemon/clock.h"
#include "daemon/neighbors.h"
#include "daemon/outbox.h"
#include "daemon/reload.h"
#include "daemon/reply.h"
#include "daemon/server.h"
#include "daemon/turn.h"
#include "protocol/corrupt.h"

/* What `watch` reports changes of. */
struct watched {
    bool stable;
    size_t nodes;
    struct center center;
    char parent[MAX_LABEL_SIZE + 1];
};

struct control {
    struct daemon *daemon;
    struct server server;
    struct outbox outbox;
    size_t listeners;
    size_t watchers;
    struct watched watched; /* kept up only while there are watchers */
};

static struct watched observe(const struct daemon *daemon)
{
    const struct result *result = node_result(daemon->node);
    struct watched now = {.stable = node_is_stable(daemon->node)};

    if (result != NULL) {
        const char *parent = neighbor_name_at(daemon, result->parent);

        now.nodes = result->count;
        now.center = result->center;
        (void)snprintf(now.parent, sizeof now.parent, "%s", parent != NULL ? parent : "");
    }
    return now;
}

static bool is_same(const struct watched *a, const struct watched *b)
{
    return a->stable == b->stable && a->nodes == b->nodes && a->center.u == b->center.u &&
           a->center.v == b->center.v && a->center.offset2 == b->center.offset2 &&
           a->center.separation2 == b->center.separation2 && strcmp(a->parent, b->parent) == 0;
}

static void publish(struct control *control, enum request_kind stream, json_t *value)
{
    char *line = json_dumps(value, REPLY_DUMP_FLAGS);

    json_decref(value);
    for (struct client *client = control->server.clients; client != NULL; client = client->next) {
        if (stream == REQUEST_WATCH ? client->watches : client->listens)
            client_push(client, line);
    }
    free(line);
}

void control_after_turn(struct control *control)
{
    if (control->watchers == 0)
        return;

    struct watched now = observe(control->daemon);

    if (!is_same(&now, &control->watched))
        publish(control, REQUEST_WATCH, reply_status(control->daemon));
    control->watched = now;
}

void control_deliver(struct control *control, const struct node_event *event)
{
    if (control->listeners > 0)
        publish(control, REQUEST_LISTEN, reply_broadcast(event));
}

bool control_offer_messages(struct control *control)
{
    return outbox_offer(&control->outbox);
}

static bool order_link(struct daemon *daemon, const struct request *request,
                       struct failure *failure)
{
    struct neighbor *neighbor = neighbor_named(daemon, request->neighbor);

    if (neighbor == NULL)
        return failure_set(failure, "there is no neighbor \"%.255s\"", request->neighbor);
    neighbor_take_down(neighbor, !request->up);
    return true;
}

static bool order_corruption(struct daemon *daemon, uint64_t seed, struct failure *failure)
{
    if (!daemon->config->allow_faults)
        return failure_set(failure, "corrupt needs allow_faults = yes in [node]");
    node_corrupt(daemon->node, seed, clock_now());
    turn_run(daemon->turn);
    neighbors_reread_states(daemon);
    return true;
}

static bool carry_out(struct daemon *daemon, const struct request *request, struct failure *failure)
{
    switch (request->kind) {
    case REQUEST_LINK:
        return order_link(daemon, request, failure);
    case REQUEST_CORRUPT:
        return order_corruption(daemon, request->seed, failure);
    case REQUEST_RELOAD:
        return reload_from_file(daemon, failure);
    default:
        node_order_reset(daemon->node);
        return true;
    }
}

/* The node runs before the reply, so that the next request sees what the order has done. */
static void serve_order(struct daemon *daemon, struct client *client, const struct request *request)
{
    struct failure failure;

    if (!carry_out(daemon, request, &failure)) {
        client_reply_error(client, failure.text);
        return;
    }
    turn_run(daemon->turn);
    client_reply(client, json_object());
}

static void open_stream(struct control *control, struct client *client, enum request_kind stream)
{
    if (!client->listens && !client->watches && !server_has_room_for_stream(&control->server)) {
        client_reply_error(client, "too many clients are listening or watching");
    } else if (stream == REQUEST_LISTEN) {
        control->listeners += !client->listens;
        client->listens = true;
        client_reply(client, json_object());
    } else {
        control_after_turn(control);
        control->watchers += !client->watches;
        client->watches = true;
        control->watched = observe(control->daemon);
        client_reply(client, reply_status(control->daemon));
    }
}

static void serve(struct control *control, struct client *client, struct request *request)
{
    static json_t *(*const reports[REQUEST_KIND_COUNT])(const struct daemon *) = {
        [REQUEST_STATUS] = reply_status,       [REQUEST_CENTER] = reply_center,
        [REQUEST_TREE] = reply_tree,           [REQUEST_ROUTES] = reply_routes,
        [REQUEST_NEIGHBORS] = reply_neighbors,
    };

    if (reports[request->kind] != NULL) {
        client_reply(client, reports[request->kind](control->daemon));
    } else if (request->kind == REQUEST_LISTEN || request->kind == REQUEST_WATCH) {
        open_stream(control, client, request->kind);
    } else if (request->kind == REQUEST_SEND) {
        outbox_add(&control->outbox, client, request->text, request->timeout);
        request->text = NULL;
        turn_run(control->daemon->turn);
    } else {
        serve_order(control->daemon, client, request);
    }
}

static void on_line(void *context, struct client *client, const char *line, size_t size)
{
    struct request request;
    struct failure failure;

    if (!request_parse(line, size, &request, &failure)) {
        client_reply_error(client, failure.text);
        return;
    }
    serve(context, client, &request);
    request_clear(&request);
}

static void on_free(void *context, struct client *client)
{
    struct control *control = context;

    control->listeners -= client->listens;
    control->watchers -= client->watches;
    outbox_forget(&control->outbox, client);
}

struct control *control_create(struct daemon *daemon)
{
    struct control *control = memory_new(1, sizeof *control);

    control->daemon = daemon;
    control->outbox.daemon = daemon;
    server_start(
        &control->server, daemon->base,
        &(struct client_handlers){.on_line = on_line, .on_free = on_free, .context = control});
    return control;
}

void control_destroy(struct control *control)
{
    server_stop(&control->server);
    free(control);
}

bool control_listen(struct control *control, const struct config *config, struct failure *failure)
{
    return server_listen(&control->server, config->control, config->control_group, failure);
}
