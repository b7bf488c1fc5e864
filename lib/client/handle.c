#include "client/handle.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>
#include <utlist.h>

#include "client/connection.h"
#include "client/event.h"
#include "client/pulse.h"
#include "client/socket.h"

enum {
    ERA_SHIFT = 40 /* a question's id holds its connection's era above the daemon's own number */
};

/* A request that may get more lines. */
struct errand {
    struct errand *prev, *next;
    struct owned_event *result; /* until it is complete */
    bool is_watch;
    char *topic;
};

struct mdstctl {
    char *path;
    unsigned flags;
    int milliseconds;
    struct connection *lanes[LANE_COUNT];
    int poller; /* holds the timer and the lanes' sockets */
    int timer;
    int polled[LANE_COUNT];
    struct errand *errands;
    struct owned_event *events; /* not yet given */
    struct owned_event *given;
    struct owned_event *awaited; /* the result that a call waits for, until it is complete */
    uint64_t calls;
    uint64_t era; /* how often the streams' connection was lost */
    bool has_lost_event;
    char error[2048];
};

int handle_fail(struct mdstctl *mesh, int status, const char *text)
{
    if (mesh != NULL)
        (void)snprintf(mesh->error, sizeof mesh->error, "%s", text);
    return status;
}

static int fail_for_memory(struct mdstctl *mesh)
{
    return handle_fail(mesh, MDSTCTL_NO_MEMORY, "out of memory");
}

struct mdstctl *mdstctl_open(const char *socket_path, unsigned flags)
{
    if (flags & ~(unsigned)(MDSTCTL_RECONNECT | MDSTCTL_NONBLOCK)) {
        errno = EINVAL;
        return NULL;
    }

    struct mdstctl *mesh = malloc(sizeof *mesh);

    if (mesh == NULL)
        return NULL;
    *mesh = (struct mdstctl){.flags = flags, .milliseconds = -1, .polled = {-1, -1}};
    mesh->path = strdup(socket_path != NULL ? socket_path : socket_default_path());
    mesh->poller = epoll_create1(EPOLL_CLOEXEC);
    mesh->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    for (size_t i = 0; i < LANE_COUNT; i++)
        mesh->lanes[i] =
            connection_create(&(struct connection_options){.path = mesh->path,
                                                           .patience = DEFAULT_PATIENCE,
                                                           .reconnects = handle_reconnects(mesh)});
    if (mesh->path != NULL && mesh->lanes[LANE_CALLS] != NULL &&
        mesh->lanes[LANE_STREAMS] != NULL && mesh->poller >= 0 && mesh->timer >= 0 &&
        epoll_ctl(mesh->poller, EPOLL_CTL_ADD, mesh->timer,
                  &(struct epoll_event){.events = EPOLLIN}) == 0)
        return mesh;

    const int error = errno;

    mdstctl_close(mesh);
    errno = error;
    return NULL;
}

static void end_errand(struct mdstctl *mesh, struct errand *errand)
{
    DL_DELETE(mesh->errands, errand);
    event_destroy(errand->result);
    free(errand->topic);
    free(errand);
}

void mdstctl_close(struct mdstctl *mesh)
{
    if (mesh == NULL)
        return;
    while (mesh->errands != NULL)
        end_errand(mesh, mesh->errands);
    for (struct owned_event *event = mesh->events, *next; event != NULL; event = next) {
        next = event->next;
        event_destroy(event);
    }
    event_destroy(mesh->given);
    for (size_t i = 0; i < LANE_COUNT; i++)
        connection_destroy(mesh->lanes[i]);
    if (mesh->poller >= 0)
        close(mesh->poller);
    if (mesh->timer >= 0)
        close(mesh->timer);
    free(mesh->path);
    free(mesh);
}

const char *mdstctl_error(const struct mdstctl *mesh)
{
    return mesh != NULL ? mesh->error : "there is no handle: mdstctl_open() failed";
}

void mdstctl_set_timeout(struct mdstctl *mesh, int milliseconds)
{
    if (mesh != NULL)
        mesh->milliseconds = milliseconds;
}

double handle_timeout(const struct mdstctl *mesh)
{
    return mesh->milliseconds / 1000.0;
}

bool handle_reconnects(const struct mdstctl *mesh)
{
    return mesh != NULL && (mesh->flags & MDSTCTL_RECONNECT) != 0;
}

uint64_t handle_question(const struct mdstctl *mesh, uint64_t id)
{
    return id >> ERA_SHIFT == mesh->era ? id - (mesh->era << ERA_SHIFT) : 0;
}

int mdstctl_fd(const struct mdstctl *mesh)
{
    return mesh != NULL ? mesh->poller : -1;
}

/* Before a socket may be closed: a forked child's copy would keep it in the poller. */
static void disarm(struct mdstctl *mesh)
{
    for (size_t i = 0; i < LANE_COUNT; i++) {
        if (mesh->polled[i] >= 0)
            epoll_ctl(mesh->poller, EPOLL_CTL_DEL, mesh->polled[i], NULL);
        mesh->polled[i] = -1;
    }
}

static void arm(struct mdstctl *mesh)
{
    usec_t due = mesh->events != NULL || mesh->has_lost_event ? 0 : NEVER;
    struct itimerspec alarm = {0};

    for (size_t i = 0; i < LANE_COUNT; i++) {
        struct pollfd wanted;

        due = usec_min(due, connection_wants(mesh->lanes[i], &wanted));

        struct epoll_event interest = {.events =
                                           wanted.events & POLLOUT ? EPOLLIN | EPOLLOUT : EPOLLIN};

        if (wanted.fd >= 0 && epoll_ctl(mesh->poller, EPOLL_CTL_ADD, wanted.fd, &interest) != 0)
            due = usec_min(due, pulse_clock() + 10 * MILLISECOND);
        mesh->polled[i] = wanted.fd;
    }
    if (due != NEVER) /* all zeros would stop the timer */
        alarm.it_value = (struct timespec){(time_t)(due / SECOND), (long)(due % SECOND * 1000 + 1)};
    timerfd_settime(mesh->timer, TFD_TIMER_ABSTIME, &alarm, NULL);
}

static struct owned_event *queue_event(struct mdstctl *mesh, enum mdstctl_kind kind,
                                       const struct line *line)
{
    const struct errand *errand = line->tag;
    struct owned_event *owned = event_create(kind);

    if (owned == NULL) {
        mesh->has_lost_event = true;
        return NULL;
    }
    event_fill(owned, line);
    if (errand->topic != NULL)
        event_set_topic(owned, errand->topic);
    DL_APPEND(mesh->events, owned);
    return owned;
}

static void take_result(struct mdstctl *mesh, struct errand *errand, const struct line *line)
{
    struct owned_event *result = errand->result;

    errand->result = NULL;
    event_fill(result, line);
    if (result == mesh->awaited)
        mesh->awaited = NULL;
    else
        DL_APPEND(mesh->events, result);
}

static void take_line(struct mdstctl *mesh, enum lane_kind lane, const struct line *line)
{
    static const enum mdstctl_kind kinds[] = {
        [LINE_FAILED] = MDSTCTL_END,    [LINE_MESSAGE] = MDSTCTL_MESSAGE,
        [LINE_GAP] = MDSTCTL_GAP,       [LINE_QUESTION] = MDSTCTL_QUESTION,
        [LINE_CHANGE] = MDSTCTL_CHANGE, [LINE_AWAY] = MDSTCTL_AWAY,
        [LINE_BACK] = MDSTCTL_BACK};
    struct errand *errand = line->tag;
    struct owned_event *owned = NULL;

    mesh->era += lane == LANE_STREAMS && line->fields == NULL;
    if (line->kind == LINE_ANSWER)
        event_add_answer(errand->result, line);
    else if (errand->result != NULL)
        take_result(mesh, errand, line);
    else
        owned = queue_event(mesh, kinds[line->kind], line);
    if (owned != NULL && line->kind == LINE_QUESTION)
        owned->event.id = (mesh->era << ERA_SHIFT) +
                          (uint64_t)json_integer_value(json_object_get(line->fields, "id"));
    if (errand->is_watch && (line->kind == LINE_REPLY || line->kind == LINE_BACK))
        queue_event(mesh, MDSTCTL_CHANGE, line);
    if (line->hides_gap)
        queue_event(mesh, MDSTCTL_GAP, line);
    if (line->is_last)
        end_errand(mesh, errand);
}

static bool advance(struct mdstctl *mesh, enum lane_kind lane)
{
    struct line line;

    if (!connection_next(mesh->lanes[lane], &line))
        return false;
    take_line(mesh, lane, &line);
    return true;
}

/* Returns the status of the call or stream that the event ends, if it does. */
static int give(struct mdstctl *mesh, struct owned_event *owned, const struct mdstctl_event **event)
{
    if (owned->is_incomplete) {
        event_destroy(owned);
        return fail_for_memory(mesh);
    }
    event_destroy(mesh->given);
    mesh->given = owned;
    if (event != NULL)
        *event = &owned->event;
    if (owned->event.status != MDSTCTL_OK)
        handle_fail(mesh, owned->event.status, owned->error);
    return owned->event.kind == MDSTCTL_END ? owned->event.status : MDSTCTL_OK;
}

static int await_result(struct mdstctl *mesh, enum lane_kind lane, struct owned_event *owned,
                        const struct mdstctl_event **result)
{
    for (mesh->awaited = owned; mesh->awaited != NULL;) {
        if (!advance(mesh, lane))
            connection_wait(mesh->lanes[lane], NEVER);
    }

    const int status = owned->is_incomplete ? MDSTCTL_NO_MEMORY : owned->event.status;

    if (result != NULL && !owned->is_incomplete) {
        give(mesh, owned, result);
        return status;
    }
    if (status != MDSTCTL_OK)
        handle_fail(mesh, status, owned->is_incomplete ? "out of memory" : owned->error);
    event_destroy(owned);
    return status;
}

static struct errand *begin_errand(struct mdstctl *mesh, const json_t *request)
{
    const char *command = json_string_value(json_object_get(request, "command"));
    const char *topic = json_string_value(json_object_get(request, "topic"));
    struct errand *errand = malloc(sizeof *errand);

    if (errand == NULL)
        return NULL;
    *errand = (struct errand){.result = event_create(MDSTCTL_RESULT),
                              .is_watch = strcmp(command, "watch") == 0,
                              .topic = topic != NULL ? strdup(topic) : NULL};
    DL_APPEND(mesh->errands, errand);
    if (errand->result != NULL && (topic == NULL || errand->topic != NULL))
        return errand;
    end_errand(mesh, errand);
    return NULL;
}

int handle_call(struct mdstctl *mesh, enum lane_kind lane, json_t *request, const void *data,
                size_t size, const struct mdstctl_event **result)
{
    struct errand *errand = begin_errand(mesh, request);
    int status = MDSTCTL_OK;

    if (errand == NULL) {
        json_decref(request);
        return fail_for_memory(mesh);
    }
    disarm(mesh);
    if (!connection_request(mesh->lanes[lane], request, data, size, errand)) {
        end_errand(mesh, errand);
        status = fail_for_memory(mesh);
    } else {
        errand->result->event.id = ++mesh->calls;
        if (!(mesh->flags & MDSTCTL_NONBLOCK))
            status = await_result(mesh, lane, errand->result, result);
    }
    arm(mesh);
    return status;
}

static void read_until_event(struct mdstctl *mesh)
{
    disarm(mesh);
    while (mesh->events == NULL && (advance(mesh, LANE_CALLS) || advance(mesh, LANE_STREAMS)))
        continue;
    arm(mesh);
}

int mdstctl_next(struct mdstctl *mesh, int milliseconds, const struct mdstctl_event **event)
{
    if (mesh == NULL || event == NULL)
        return handle_fail(mesh, MDSTCTL_INVALID, "there is no place for the event");

    const usec_t deadline = pulse_clock() + (usec_t)milliseconds * MILLISECOND;

    *event = NULL;
    for (read_until_event(mesh); mesh->events == NULL; read_until_event(mesh)) {
        const usec_t now = pulse_clock();
        const int left = (int)((usec_max(deadline, now) - now + MILLISECOND - 1) / MILLISECOND);

        if (mesh->has_lost_event) {
            mesh->has_lost_event = false;
            return fail_for_memory(mesh);
        }
        if (milliseconds < 0 && mesh->errands == NULL)
            return handle_fail(mesh, MDSTCTL_INVALID, "no stream is open, and no call under way");
        if ((milliseconds >= 0 && left == 0) ||
            poll(&(struct pollfd){.fd = mesh->poller, .events = POLLIN}, 1,
                 milliseconds < 0 ? -1 : left) < 0)
            return handle_fail(mesh, MDSTCTL_TIMEOUT, "no event came");
    }

    struct owned_event *first = mesh->events;

    DL_DELETE(mesh->events, first);
    return give(mesh, first, event);
}
