#include "daemon/control/control.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/control/feeds.h"
#include "daemon/control/gatherings.h"
#include "daemon/control/inquiries.h"
#include "daemon/control/questions.h"
#include "daemon/system/clock.h"
#include "node/corrupt/corrupt.h"

#define TIME_TO_FORGET (3 * SECOND) /* for the node to take the order; a client waits for five */

struct control {
    struct controlled target;
    struct server server;
    struct send_queue queue;
    struct subscribers subscribers;
    struct feeds feeds;
    struct gatherings gatherings;
    struct members members;
    struct lobby lobby;
    struct inquiries inquiries;
    struct questions questions;
    struct event
        *has_mail; /* runs the node from the loop, for what the node itself knows nothing of */
};

void control_after_turn(struct control *control)
{
    subscribers_report_change(&control->subscribers);
}

void control_deliver(struct control *control, const struct node_event *event)
{
    struct envelope envelope;

    if (event->kind == NODE_EVENT_GAP) {
        subscribers_deliver(&control->subscribers, event, NULL);
        feeds_take(&control->feeds, event, NULL);
        return;
    }
    if (!envelope_read(event->payload, event->size, &envelope))
        return;
    switch (envelope.kind) {
    case ENVELOPE_PLAIN:
    case ENVELOPE_TOPICAL:
        subscribers_deliver(&control->subscribers, event, &envelope);
        feeds_take(&control->feeds, event, &envelope);
        break;
    case ENVELOPE_GATHER:
        gatherings_take(&control->gatherings, event, &envelope);
        break;
    case ENVELOPE_LEAVING:
        members_note_leaving(&control->members, event);
        break;
    case ENVELOPE_FORGET:
        members_forget(&control->members, envelope.topic, event->age);
        break;
    case ENVELOPE_QUESTION:
    case ENVELOPE_GET_REPORT:
    case ENVELOPE_RENAMED:
        questions_take(&control->questions, event, &envelope);
        break;
    default:
        inquiries_take(&control->inquiries, event, &envelope);
    }
}

static bool follows_members(const struct control *control)
{
    return control->subscribers.full_watchers > 0 || control->gatherings.attendees != NULL ||
           control->inquiries.list != NULL;
}

bool control_offer_messages(struct control *control, usec_t now)
{
    if (members_follow_tree(&control->members, control->subscribers.came,
                            control->subscribers.went)) {
        neighbors_note_labels(control->target.neighbors);
        inquiries_follow_tree(&control->inquiries);
        gatherings_follow_tree(&control->gatherings);
    }
    questions_make_reports(&control->questions, &control->lobby);

    const bool has_asked_node = lobby_follow_node(&control->lobby, follows_members(control), now);

    /* These go first, or senders that keep the node busy would starve them. */
    const bool has_called = gatherings_offer(&control->gatherings, now);
    const bool has_asked = inquiries_offer(&control->inquiries, now);

    return send_queue_offer(&control->queue, now) || has_asked || has_called || has_asked_node;
}

void control_announce_leaving(struct control *control)
{
    const struct result *result = node_result(control->target.node);

    if (result != NULL && result->nodes > 1)
        (void)send_queue_try(&control->queue, &(struct recipient){0},
                             &(struct envelope){.kind = ENVELOPE_LEAVING}, clock_now());
}

void control_end_reload(struct control *control, const struct failure *failure)
{
    for (struct client *client = control->server.clients; client != NULL; client = client->next) {
        if (!client->awaits_reload)
            continue;
        client->awaits_reload = false;
        if (failure != NULL)
            client_reply_error(client, failure->text);
        else
            client_reply(client, json_object());
    }
}

static bool order_corruption(const struct controlled *target, uint64_t seed,
                             struct failure *failure)
{
    if (!target->observed->config->allow_faults)
        return failure_set(failure, "corrupt needs allow_faults = yes in [node]");
    node_corrupt(target->node, seed, clock_now());
    neighbors_reread_states(target->neighbors);
    return true;
}

static bool carry_out(const struct controlled *target, const struct request *request,
                      struct failure *failure)
{
    switch (request->kind) {
    case REQUEST_LINK:
        return neighbors_order_link(target->neighbors, request->neighbor, request->up) ||
               failure_set(failure, "there is no neighbor \"%.255s\"", request->neighbor);
    case REQUEST_CORRUPT:
        return order_corruption(target, request->seed, failure);
    default:
        node_order_reset(target->node);
        return true;
    }
}

/* The node runs before the reply, so that the next request sees what the order has done. */
static void serve_order(const struct controlled *target, struct client *client,
                        const struct request *request)
{
    struct failure failure;

    if (!carry_out(target, request, &failure)) {
        client_reply_error(client, failure.text);
        return;
    }
    if (request->kind == REQUEST_CORRUPT) /* real corruption wakes nobody */
        scheduler_run_soon(target->scheduler);
    else
        scheduler_run_now(target->scheduler);
    client_reply(client, json_object());
}

static void serve_forget(struct control *control, struct client *client, const char *label)
{
    struct envelope order = {.kind = ENVELOPE_FORGET};
    struct failure failure;

    if (!members_may_forget(&control->members, label, &failure)) {
        client_reply_error(client, failure.text);
        return;
    }
    (void)snprintf(order.topic, sizeof order.topic, "%s", label);
    send_queue_hold(&control->queue, client, &order, TIME_TO_FORGET);
    scheduler_run_now(control->target.scheduler);
}

static void open_stream(struct control *control, struct client *client, struct request *request)
{
    if (!subscribers_admit(&control->subscribers, client))
        return;
    if (request->kind == REQUEST_WATCH) {
        subscribers_watch(&control->subscribers, client, request->is_brief);
    } else if (request->is_paced) {
        feeds_follow(&control->feeds, client, request);
    } else if (request->kind == REQUEST_GATHER) {
        gatherings_add(&control->gatherings, client, request);
        scheduler_run_now(control->target.scheduler);
    } else if (request->kind == REQUEST_LISTEN || request->kind == REQUEST_SERVE) {
        subscribers_subscribe(&control->subscribers, client, request);
    } else {
        inquiries_add(&control->inquiries, client, request);
        scheduler_run_now(control->target.scheduler);
    }
}

static void serve(void *context, struct client *client, struct request *request)
{
    struct control *control = context;

    switch (request->kind) {
    case REQUEST_LINK:
    case REQUEST_RESET:
    case REQUEST_CORRUPT:
        serve_order(&control->target, client, request);
        break;
    case REQUEST_RELOAD:
        client->is_held = client->awaits_reload = true;
        control->target.start_reload(control->target.context);
        break;
    case REQUEST_FORGET:
        serve_forget(control, client, request->label);
        break;
    case REQUEST_SEND:
        send_queue_add(&control->queue, client, request);
        scheduler_run_now(control->target.scheduler);
        break;
    case REQUEST_ANSWER:
        questions_answer(&control->questions, client, request);
        scheduler_run_now(control->target.scheduler);
        break;
    default:
        if (request_is_report(request->kind) && *request->to == '\0')
            client_reply(client, make_report(&control->members, request->kind));
        else
            open_stream(control, client, request);
    }
}

static void serve_line(struct control *control, struct client *client, const char *line,
                       size_t size)
{
    struct request request;
    struct failure failure;

    if (!request_parse(line, size, &request, &failure)) {
        client_reply_error(client, failure.text);
        return;
    }
    if (client->is_user && !request_is_for_users(request.kind)) {
        failure_set(&failure,
                    "`%s` is not allowed on the socket for users; it needs the control socket",
                    request_command(request.kind));
        client_reply_error(client, failure.text);
    } else if (lobby_hold(&control->lobby, client, &request)) {
        scheduler_run_now(control->target.scheduler);
    } else {
        serve(control, client, &request);
    }
    request_clear(&request);
}

/* One pass of the loop may hold a costly request of every client, and hellos cannot wait for all.
 */
static void on_line(void *context, struct client *client, const char *line, size_t size)
{
    struct control *control = context;

    if (strspn(line, " \t\r\n") < size)
        serve_line(control, client, line, size);
    scheduler_run_if_due(control->target.scheduler);
}

static void on_drained(void *context, struct client *client)
{
    struct control *control = context;

    feeds_resume(&control->feeds, client);
}

static void on_free(void *context, struct client *client)
{
    struct control *control = context;

    subscribers_forget(&control->subscribers, client);
    lobby_forget(&control->lobby, client);
    feeds_forget(&control->feeds, client);
    gatherings_forget(&control->gatherings, client);
    send_queue_forget(&control->queue, client);
    inquiries_forget(&control->inquiries, client);
    if (questions_forget(&control->questions, client))
        event_active(control->has_mail, EV_TIMEOUT, 0);
}

static void on_mail(evutil_socket_t fd, short what, void *scheduler)
{
    (void)fd, (void)what;
    scheduler_run_now(scheduler);
}

struct control *control_create(struct event_base *base, const struct controlled *target)
{
    struct control *control = memory_new(1, sizeof *control);

    control->target = *target;
    control->queue =
        (struct send_queue){.base = base, .node = target->node, .members = &control->members};
    control->members.observed = target->observed;
    control->inquiries =
        (struct inquiries){.queue = &control->queue, .counters = node_counters(target->node)};
    control->questions =
        (struct questions){.queue = &control->queue, .subscribers = &control->subscribers};
    control->has_mail = evtimer_new(base, on_mail, target->scheduler);
    control->subscribers =
        (struct subscribers){.server = &control->server, .observed = target->observed};
    control->lobby = (struct lobby){
        .node = target->node, .members = &control->members, .serve = serve, .context = control};
    lobby_start(&control->lobby, base);
    feeds_start(&control->feeds, base, target->observed);
    gatherings_start(&control->gatherings, &control->queue, control->has_mail);
    server_start(
        &control->server, base,
        &(struct client_handlers){
            .on_line = on_line, .on_drained = on_drained, .on_free = on_free, .context = control});
    return control;
}

void control_destroy(struct control *control)
{
    server_stop(&control->server);
    lobby_stop(&control->lobby);
    feeds_stop(&control->feeds);
    gatherings_stop(&control->gatherings);
    questions_free(&control->questions);
    send_queue_free(&control->queue);
    members_free(&control->members);
    event_free(control->has_mail);
    free(control);
}

bool control_listen(struct control *control, const struct config *config, struct failure *failure)
{
    return server_listen(&control->server, config, failure);
}
