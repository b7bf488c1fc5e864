#include "daemon/control/lobby.h"

#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "daemon/system/clock.h"

/* Longer than a direct message is tried, which may need them to find its recipient again. */
#define WANTED_FOR (300 * SECOND)
/* During a repair none can come. A report then says what there is, and that it is not stable. */
#define PATIENCE_IN_REPAIR SECOND
#define PATIENCE (4 * SECOND) /* of a request that has no timeout; clients wait for five */
#define REVIEW_PERIOD (100 * MILLISECOND)

struct guest {
    struct guest *prev, *next;
    struct client *client;
    struct request request;
    usec_t came_at;
};

static bool shows_members(enum request_kind kind)
{
    return kind == REQUEST_TREE || kind == REQUEST_ROUTES || kind == REQUEST_MEMBERS;
}

static bool is_answered_here(const struct request *request)
{
    return *request->to == '\0' &&
           (shows_members(request->kind) || (request->kind == REQUEST_WATCH && !request->is_brief));
}

static bool needs_members(const struct request *request)
{
    return is_answered_here(request) || *request->to != '\0' || request->kind == REQUEST_ASK ||
           request->kind == REQUEST_GATHER || request->kind == REQUEST_FORGET;
}

/* Before its first tree a node has nothing to wait for here: each request has its own way then. */
static bool lacks_members(const struct lobby *lobby)
{
    const struct result *result = node_result(lobby->node);

    return lobby->members->observed->config->node.routing == ROUTING_WITNESSES && result != NULL &&
           !result->is_whole;
}

bool lobby_may_report(struct lobby *lobby, enum request_kind kind)
{
    if (shows_members(kind))
        lobby->wanted_until = clock_now() + WANTED_FOR;
    return !shows_members(kind) || !lacks_members(lobby);
}

bool lobby_hold(struct lobby *lobby, struct client *client, struct request *request)
{
    if (!needs_members(request))
        return false;
    lobby->wanted_until = clock_now() + WANTED_FOR;
    if (!lacks_members(lobby))
        return false;

    struct guest *guest = memory_new(1, sizeof *guest);

    *guest = (struct guest){.client = client, .request = *request, .came_at = clock_now()};
    *request = (struct request){0};
    DL_APPEND(lobby->guests, guest);
    client->is_held = true;
    if (!evtimer_pending(lobby->review, NULL))
        timer_start(lobby->review, REVIEW_PERIOD);
    return true;
}

static void discard(struct lobby *lobby, struct guest *guest)
{
    DL_DELETE(lobby->guests, guest);
    request_clear(&guest->request);
    free(guest);
}

static void review(struct lobby *lobby, struct guest *guest)
{
    struct request *request = &guest->request;
    const usec_t waited = clock_now() - guest->came_at;

    if (!lacks_members(lobby) || (is_answered_here(request) && !node_is_stable(lobby->node) &&
                                  waited >= PATIENCE_IN_REPAIR)) {
        request->timeout -= usec_min(request->timeout, waited);
        guest->client->is_held = false;
        lobby->serve(lobby->context, guest->client, request);
    } else if (waited >= (request->timeout > 0 ? request->timeout : PATIENCE)) {
        client_reply_error(guest->client, "the list of members has not come yet; try again");
    } else {
        return;
    }
    discard(lobby, guest);
}

static void on_review(evutil_socket_t fd, short what, void *context)
{
    struct lobby *lobby = context;

    (void)fd, (void)what;
    for (struct guest *guest = lobby->guests, *next; guest != NULL; guest = next) {
        next = guest->next;
        review(lobby, guest);
    }
    if (lobby->guests != NULL)
        timer_start(lobby->review, REVIEW_PERIOD);
}

bool lobby_follow_node(struct lobby *lobby, bool is_in_use, usec_t now)
{
    if (is_in_use)
        lobby->wanted_until = now + WANTED_FOR;
    if (lobby->guests != NULL && !lacks_members(lobby))
        event_active(lobby->review, EV_TIMEOUT, 0);
    return node_want_members(lobby->node, now < lobby->wanted_until);
}

void lobby_forget(struct lobby *lobby, const struct client *client)
{
    struct guest *guest = NULL;

    DL_SEARCH_SCALAR(lobby->guests, guest, client, client);
    if (guest != NULL)
        discard(lobby, guest);
}

void lobby_start(struct lobby *lobby, struct event_base *base)
{
    lobby->review = evtimer_new(base, on_review, lobby);
}

void lobby_stop(struct lobby *lobby)
{
    while (lobby->guests != NULL)
        discard(lobby, lobby->guests);
    event_free(lobby->review);
}
