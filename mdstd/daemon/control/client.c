#include "daemon/control/client.h"

#include <errno.h>
#include <event2/buffer.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/request.h"
#include "control/value.h"
#include "daemon/system/clock.h"

#define MAX_STALL (10 * SECOND)
#define HANG_UP_POLL (1 * SECOND)
#define STALLED "dropped: this client did not read fast enough"

enum {
    READ_SIZE = 96 * 1024, /* the longest message in base64 */
    FEW_BYTES = 16 * 1024,
    MAX_UNREAD_REPLIES = 16 * 1024, /* bytes; past them, its further requests wait */
    MAX_BACKLOG = 4 << 20,
};

size_t client_buffered(const struct client *client)
{
    return evbuffer_get_length(client->input) + evbuffer_get_length(client->output);
}

bool client_has_hung_up(const struct client *client)
{
    struct pollfd state = {.fd = client->fd};

    return client->is_gone || (poll(&state, 1, 0) > 0 && (state.revents & POLLHUP) != 0);
}

/* With its newline; 0 if there is none. */
static size_t first_line_size(struct evbuffer *buffer)
{
    return (size_t)(evbuffer_search_eol(buffer, NULL, NULL, EVBUFFER_EOL_LF).pos + 1);
}

/* The last request may lack its newline. */
static size_t request_size(const struct client *client)
{
    size_t size = first_line_size(client->input);

    return size == 0 && client->at_end ? evbuffer_get_length(client->input) : size;
}

bool client_has_output(const struct client *client)
{
    return evbuffer_get_length(client->output) > 0;
}

/* One that has only stopped writing, as `echo ... | socat` does, still gets its stream. */
static bool awaits_stream(const struct client *client)
{
    return (client->listens || client->watches || client->inquires) && !client->is_gone;
}

static bool is_finished(const struct client *client)
{
    if (client_has_output(client))
        return false;
    return client->is_dropped || (client->at_end && evbuffer_get_length(client->input) == 0 &&
                                  (!client->is_held || client->inquires) && !awaits_stream(client));
}

static bool may_be_served(const struct client *client)
{
    return !client->is_held && evbuffer_get_length(client->output) < MAX_UNREAD_REPLIES;
}

/* A request that is waiting gets its turn in the loop's next pass, after all other clients. */
static void schedule(struct client *client)
{
    bool has_request = request_size(client) > 0;

    if (has_request || client->at_end || client->is_dropped)
        event_del(client->readable);
    else
        event_add(client->readable, NULL);
    if (is_finished(client) || (has_request && may_be_served(client)))
        timer_start(client->due, 0);
    else if (client->at_end && awaits_stream(client)) /* no event tells of its final close */
        timer_start(client->due, HANG_UP_POLL);
    if ((client_has_output(client) || client->is_behind) &&
        !event_pending(client->writable, EV_WRITE, NULL))
        timer_start(client->writable, MAX_STALL);
    if (client_buffered(client) > FEW_BYTES)
        client->handlers->on_buffering(client->handlers->context);
}

/* Requests from a client that has gone are still carried out; only their replies are lost. */
static bool flush(struct client *client)
{
    if (!client_has_output(client))
        return true;
    if (!client->is_gone && evbuffer_write(client->output, client->fd) > 0) {
        client->active = clock_now();
        return true;
    }
    if (!client->is_gone && (errno == EAGAIN || errno == EINTR))
        return false;
    client->is_gone = true;
    evbuffer_drain(client->output, SIZE_MAX);
    return true;
}

static void write_line(struct client *client, const char *line)
{
    bool was_empty = !client_has_output(client);

    evbuffer_add(client->output, line, strlen(line));
    evbuffer_add(client->output, "\n", 1);
    if (was_empty)
        flush(client);
}

static void write_value(struct client *client, json_t *value)
{
    char *line = value_dump(value, REPLY_DUMP_FLAGS);

    json_decref(value);
    write_line(client, line);
    free(line);
}

static json_t *error_value(const char *message)
{
    return json_pack("{so}", "error", value_of_text(message));
}

void client_reply(struct client *client, json_t *reply)
{
    client->is_held = false;
    if (client->is_dropped)
        json_decref(reply);
    else
        write_value(client, reply);
    schedule(client);
}

void client_reply_error(struct client *client, const char *message)
{
    client_reply(client, error_value(message));
}

void client_drop(struct client *client, const char *message)
{
    struct evbuffer *kept = evbuffer_new();

    evbuffer_remove_buffer(client->output, kept, first_line_size(client->output));
    evbuffer_free(client->output);
    client->output = kept;
    evbuffer_drain(client->input, SIZE_MAX);
    write_value(client, error_value(message));
    client->is_dropped = true;
    schedule(client);
}

void client_push(struct client *client, const char *line)
{
    if (client->is_dropped)
        return;
    if (evbuffer_get_length(client->output) > MAX_BACKLOG) {
        client_drop(client, STALLED);
        return;
    }
    write_line(client, line);
    schedule(client);
}

void client_set_behind(struct client *client, bool is_behind)
{
    client->is_behind = is_behind;
    if (is_behind)
        schedule(client);
}

static void serve_request(struct client *client)
{
    size_t size = request_size(client);

    if (size == 0 || !may_be_served(client))
        return;

    /* A copy, since whatever the request sets off may drop this client and clear its input. */
    char *line = memory_new(size + 1, 1);

    evbuffer_remove(client->input, line, size);
    client->handlers->on_line(client->handlers->context, client, line, size);
    free(line);
}

static void proceed(struct client *client)
{
    if (client->at_end && awaits_stream(client))
        client->is_gone = client_has_hung_up(client);
    serve_request(client);
    if (client->is_behind && !client_has_output(client))
        client->handlers->on_drained(client->handlers->context, client);
    if (is_finished(client))
        client_free(client);
    else
        schedule(client);
}

/* Straight into the buffer, since evbuffer_read() takes only 4 KiB at a time. */
static ssize_t fill(struct client *client)
{
    struct evbuffer_iovec space;
    int waiting = 0;

    (void)ioctl(client->fd, FIONREAD, &waiting);

    const size_t wanted = waiting > 0 && waiting < READ_SIZE ? (size_t)waiting : READ_SIZE;

    evbuffer_reserve_space(client->input, waiting > 0 ? (ssize_t)wanted : 1, &space, 1);

    const ssize_t size = read(client->fd, space.iov_base, usec_min(space.iov_len, wanted));

    space.iov_len = (size_t)size;
    if (size > 0)
        evbuffer_commit_space(client->input, &space, 1);
    return size;
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    struct client *client = context;
    const ssize_t size = fill(client);

    (void)fd, (void)what;
    if (size > 0)
        client->active = clock_now();
    else if (size == 0 || (errno != EAGAIN && errno != EINTR))
        client->at_end = true;

    size_t line = first_line_size(client->input);

    _Static_assert(MAX_REQUEST_SIZE == 400 * 1024, "the message states the limit");
    if ((line > 0 ? line : evbuffer_get_length(client->input)) > MAX_REQUEST_SIZE)
        client_drop(client, "the request is too long: the limit is 400 KiB");
    proceed(client);
}

static void on_writable(evutil_socket_t fd, short what, void *context)
{
    struct client *client = context;

    (void)fd;
    if (!flush(client) && what == EV_TIMEOUT && !client->is_dropped && !client->is_paced)
        client_drop(client, STALLED);
    proceed(client);
}

static void on_due(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    proceed(context);
}

struct client *client_create(struct event_base *base, int fd,
                             const struct client_handlers *handlers)
{
    struct client *client = memory_new(1, sizeof *client);

    *client =
        (struct client){.handlers = handlers,
                        .fd = fd,
                        .readable = event_new(base, fd, EV_READ | EV_PERSIST, on_readable, client),
                        .writable = event_new(base, fd, EV_WRITE, on_writable, client),
                        .due = evtimer_new(base, on_due, client),
                        .input = evbuffer_new(),
                        .output = evbuffer_new(),
                        .active = clock_now()};
    event_add(client->readable, NULL);
    return client;
}

void client_free(struct client *client)
{
    client->handlers->on_free(client->handlers->context, client);
    event_free(client->readable);
    event_free(client->writable);
    event_free(client->due);
    evbuffer_free(client->input);
    evbuffer_free(client->output);
    close(client->fd);
    free(client);
}
