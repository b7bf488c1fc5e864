#include "daemon/control/server.h"

#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <utlist.h>

#include "daemon/system/clock.h"

#define PAUSE (50 * MILLISECOND)
#define IDLE_BEFORE_EVICTION (250 * MILLISECOND)

enum {
    MAX_CLIENTS = 256,
    MAX_BUFFERED = 16 << 20, /* by all clients together, unless one reply alone is larger */
};

/* Half of the descriptors are left for reloads, look-ups and metrics. */
static size_t client_limit(void)
{
    struct rlimit descriptors;

    if (getrlimit(RLIMIT_NOFILE, &descriptors) != 0 || descriptors.rlim_cur / 2 > MAX_CLIENTS)
        return MAX_CLIENTS;
    return descriptors.rlim_cur / 2;
}

static bool is_stream(const struct client *client)
{
    return (client->listens || client->watches || client->serves || client->inquires) &&
           !client->is_dropped && !(client->at_end && client_has_hung_up(client));
}

bool server_has_room_for_stream(struct server *server, const struct client *newcomer)
{
    size_t streams = 0;
    size_t of_users = 0;

    for (const struct client *client = server->clients; client != NULL; client = client->next) {
        if (is_stream(client)) {
            streams++;
            of_users += client->is_user;
        }
    }
    return streams < client_limit() * 3 / 4 &&
           (!newcomer->is_user || of_users < client_limit() / 2);
}

/* One that waits for its reply goes only if no other can. */
static bool goes_before(const struct client *a, const struct client *b)
{
    return a->is_held != b->is_held ? b->is_held : a->active < b->active;
}

static bool evict_idlest(struct server *server)
{
    struct client *idlest = NULL;
    usec_t now = clock_now();

    for (struct client *client = server->clients; client != NULL; client = client->next) {
        if (now - client->active >= IDLE_BEFORE_EVICTION &&
            (idlest == NULL || goes_before(client, idlest)) && !is_stream(client))
            idlest = client;
    }
    if (idlest == NULL)
        return false;
    log_limited(&server->log_limit, LEVEL_WARNING, "too many control clients; closing idle ones");
    if (!idlest->is_dropped)
        client_drop(idlest, idlest->is_held && !idlest->awaits_reload
                                ? "not sent: too many clients are waiting to send"
                                : "dropped: this connection was idle and its place was needed");
    client_free(idlest);
    return true;
}

static void on_resume(evutil_socket_t fd, short what, void *context)
{
    struct server *server = context;

    (void)fd, (void)what;
    for (size_t i = 0; i < DOOR_COUNT; i++) {
        if (server->doors[i].acceptable != NULL)
            event_add(server->doors[i].acceptable, NULL);
    }
}

/* Newcomers wait in the kernel's queue meanwhile. */
static bool make_room_or_pause(const struct door *door)
{
    if (evict_idlest(door->server))
        return true;
    event_del(door->acceptable);
    timer_start(door->server->resume, PAUSE);
    return false;
}

static void on_acceptable(evutil_socket_t listener, short what, void *context)
{
    const struct door *door = context;
    struct server *server = door->server;

    (void)what;
    if (server->client_count > 0 && server->client_count >= client_limit() &&
        !make_room_or_pause(door))
        return;

    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd >= 0) {
        struct client *client = client_create(server->base, fd, &server->own);

        client->is_user = door == &server->doors[DOOR_USERS];
        DL_APPEND(server->clients, client);
        server->client_count++;
        server->is_failing = false;
    } else if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED) {
        if (!server->is_failing)
            log_limited(&server->log_limit, LEVEL_WARNING, "cannot accept a control client: %s",
                        strerror(errno));
        server->is_failing = true;
        make_room_or_pause(door);
    }
}

/* The client that has sat longest on buffered bytes, if together they hold too many. */
static struct client *find_hoarder(const struct server *server)
{
    struct client *hoarder = NULL;
    size_t total = 0;

    for (struct client *client = server->clients; client != NULL; client = client->next) {
        size_t buffered = client_buffered(client);

        total += buffered;
        if (buffered > MAX_BUFFERED / MAX_CLIENTS &&
            (hoarder == NULL || client->active < hoarder->active))
            hoarder = client;
    }
    return hoarder != NULL && total - client_buffered(hoarder) > MAX_BUFFERED ? hoarder : NULL;
}

static void on_audit(evutil_socket_t fd, short what, void *context)
{
    struct server *server = context;

    (void)fd, (void)what;
    for (struct client *hoarder; (hoarder = find_hoarder(server)) != NULL;) {
        if (hoarder->is_dropped)
            client_free(hoarder);
        else
            client_drop(hoarder, "dropped: stalled clients hold too much of the daemon's memory");
    }
}

static void on_line(void *context, struct client *client, const char *line, size_t size)
{
    const struct server *server = context;

    server->owner.on_line(server->owner.context, client, line, size);
}

static void on_buffering(void *context)
{
    const struct server *server = context;

    event_active(server->audit, EV_TIMEOUT, 0);
}

static void on_drained(void *context, struct client *client)
{
    const struct server *server = context;

    server->owner.on_drained(server->owner.context, client);
}

static void on_free(void *context, struct client *client)
{
    struct server *server = context;

    server->owner.on_free(server->owner.context, client);
    DL_DELETE(server->clients, client);
    server->client_count--;
}

void server_start(struct server *server, struct event_base *base,
                  const struct client_handlers *handlers)
{
    *server = (struct server){.base = base,
                              .owner = *handlers,
                              .own = {on_line, on_buffering, on_drained, on_free, server},
                              .doors = {{.server = server}, {.server = server}},
                              .resume = evtimer_new(base, on_resume, server),
                              .audit = evtimer_new(base, on_audit, server)};
}

static void close_door(struct door *door)
{
    if (door->acceptable != NULL)
        event_free(door->acceptable);
    door->acceptable = NULL;
    door->is_shared = false;
    socket_file_close(&door->socket);
}

void server_stop(struct server *server)
{
    for (size_t i = 0; i < DOOR_COUNT; i++)
        close_door(&server->doors[i]);
    while (server->clients != NULL)
        client_free(server->clients);
    event_free(server->resume);
    event_free(server->audit);
}

static bool move_door(struct door *door, const char *path, struct failure *failure)
{
    struct socket_file moved;

    if (!socket_file_open(&moved, path, failure))
        return false;
    close_door(door);
    door->socket = moved;
    door->acceptable =
        event_new(door->server->base, moved.fd, EV_READ | EV_PERSIST, on_acceptable, door);
    event_add(door->acceptable, NULL);
    return true;
}

static bool open_door(struct door *door, const char *path, const struct socket_group *group,
                      struct failure *failure)
{
    if (path == NULL) {
        close_door(door);
        return true;
    }
    if ((!socket_file_is_at(&door->socket, path) && !move_door(door, path, failure)) ||
        ((group->name != NULL || door->is_shared) &&
         !socket_file_share(&door->socket, group->name, group->gid, failure)))
        return failure_prefix(failure, "control socket %s: ", path);
    door->is_shared = group->name != NULL;
    return true;
}

bool server_listen(struct server *server, const struct config *config, struct failure *failure)
{
    return open_door(&server->doors[DOOR_CONTROL], config->control, &config->control_group,
                     failure) &&
           open_door(&server->doors[DOOR_USERS], config->user_control, &config->user_group,
                     failure);
}
