#include "ctl/base/client.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/socket_path.h"
#include "control/value.h"
#include "ctl/base/complain.h"
#include "graph/weight.h"
#include "render/field.h"
#include "text/display.h"

#define LEAST_PATIENCE (100 * MILLISECOND)
#define RETRY_PERIOD (20 * MILLISECOND)
#define PROBE_PERIOD (2 * SECOND)

enum {
    FIRST_INPUT_CAPACITY = 1 << 14,
    MAX_REPLY_SIZE = 1 << 26, /* twice the largest tree with the longest labels */
};

usec_t clock_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (usec_t)now.tv_sec * SECOND + (usec_t)now.tv_nsec / 1000;
}

struct connection_options client_options(const struct invocation *invocation)
{
    const usec_t patience = invocation->timeout == NEVER ? DEFAULT_PATIENCE : invocation->timeout;

    return (struct connection_options){.path = invocation->socket_path,
                                       .patience = usec_max(patience, LEAST_PATIENCE)};
}

struct client client_for(const struct invocation *invocation)
{
    return (struct client){
        .path = invocation->socket_path,
        .patience = client_options(invocation).patience,
        .echo = invocation->json,
        .fd = -1,
    };
}

_Noreturn static void fail_mute(const struct client *client)
{
    fail("the daemon at %s did not answer within %s s", client->path,
         length_format(client->patience).text);
}

_Noreturn static void fail_to_connect(const struct client *client, int error)
{
    switch (error) {
    case ENOENT:
        fail("no socket at %s: is mdstd running? (-s names another socket)", client->path);
    case ECONNREFUSED:
        fail("nothing listens at %s: is mdstd running?", client->path);
    case EACCES:
        fail("no permission to use %s: run as root, or as the daemon's user", client->path);
    case EAGAIN:
        fail_mute(client);
    default:
        fail("cannot connect to %s: %s", client->path, strerror(error));
    }
}

void client_connect(struct client *client, usec_t retry_until)
{
    /* This bounds connect() too, which blocks while the daemon's backlog is full. */
    struct timeval limit = {(time_t)(client->patience / SECOND),
                            (suseconds_t)(client->patience % SECOND)};

    client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (client->fd < 0 || setsockopt(client->fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit) < 0)
        fail_to_connect(client, errno);
    while (socket_path_connect(client->fd, client->path) < 0) {
        int error = errno;

        if ((error != ENOENT && error != ECONNREFUSED) || clock_now() >= retry_until)
            fail_to_connect(client, error);
        usleep(RETRY_PERIOD);
    }
}

void client_close(struct client *client)
{
    close(client->fd);
    free(client->input);
}

void client_send(struct client *client, json_t *request)
{
    size_t size = json_dumpb(request, NULL, 0, REPLY_DUMP_FLAGS) + 1;
    char *line = memory_new(size, 1);

    json_dumpb(request, line, size, REPLY_DUMP_FLAGS);
    line[size - 1] = '\n';
    json_decref(request);
    for (size_t done = 0; done < size;) {
        ssize_t sent = send(client->fd, line + done, size - done, MSG_NOSIGNAL);

        if (sent >= 0)
            done += (size_t)sent;
        else if (errno == EAGAIN)
            fail_mute(client);
        else if (errno != EINTR)
            break; /* The daemon has hung up, and what it wrote before that says why. */
    }
    free(line);
}

static bool becomes_readable(int fd, usec_t deadline)
{
    struct pollfd waited = {.fd = fd, .events = POLLIN};
    usec_t now = clock_now();
    usec_t span = deadline > now ? deadline - now : 0;
    struct timespec limit = {(time_t)(span / SECOND), (long)(span % SECOND * 1000)};

    return ppoll(&waited, 1, &limit, NULL) > 0;
}

static void read_more(struct client *client)
{
    if (client->input_size == client->input_capacity) {
        if (client->input_size >= MAX_REPLY_SIZE)
            fail("%s sends a reply without end: is it mdstd's socket?", client->path);
        client->input_capacity = client->input ? 2 * client->input_size : FIRST_INPUT_CAPACITY;
        client->input = memory_resize(client->input, client->input_size, client->input_capacity, 1);
    }

    ssize_t size = read(client->fd, client->input + client->input_size,
                        client->input_capacity - client->input_size);
    if (size <= 0)
        fail("the daemon at %s closed the connection", client->path);
    client->input_size += (size_t)size;
}

/* Drops the last line and waits for the next. Returns false at the deadline. */
static bool read_line(struct client *client, usec_t deadline)
{
    if (client->line_size > 0) {
        client->input_size -= client->line_size;
        memmove(client->input, client->input + client->line_size, client->input_size);
        client->line_size = 0;
    }
    for (;;) {
        const char *end = client->input ? memchr(client->input, '\n', client->input_size) : NULL;

        if (end) {
            client->line_size = (size_t)(end - client->input) + 1;
            return true;
        }
        if (!becomes_readable(client->fd, deadline))
            return false;
        read_more(client);
    }
}

void client_print_reply(const struct client *client)
{
    display_write_json(stdout, client->input, client->line_size);
}

static json_t *parse_object(const struct client *client)
{
    json_t *reply = json_loadb(client->input, client->line_size, JSON_ALLOW_NUL, NULL);

    if (!json_is_object(reply))
        fail("the reply from %s is not a JSON object: is it mdstd's socket?", client->path);
    return reply;
}

static json_t *parse_line(const struct client *client)
{
    json_t *reply = parse_object(client);

    if (client->echo)
        client_print_reply(client);
    if (field_is_set(reply, "error"))
        fail("%s", field_string(reply, "error"));
    return reply;
}

static void read_owed_line(struct client *client)
{
    if (!read_line(client, clock_now() + client->patience))
        fail_mute(client);
}

json_t *client_answer(struct client *client)
{
    read_owed_line(client);
    return parse_line(client);
}

/* A quiet stream and a frozen daemon look alike, until a second connection asks. */
static void demand_sign_of_life(const struct client *client)
{
    struct client probe = {.path = client->path, .patience = client->patience};

    client_connect(&probe, 0);
    client_send(&probe, request_for("center"));
    read_owed_line(&probe);
    client_close(&probe);
}

json_t *client_await(struct client *client, usec_t deadline)
{
    flush_output();
    if (deadline != NEVER)
        return read_line(client, deadline) ? parse_line(client) : NULL;
    while (!read_line(client, clock_now() + PROBE_PERIOD))
        demand_sign_of_life(client);
    return parse_line(client);
}

/* A daemon that reads `to` refuses a number there. */
void client_require_reach(struct client *client)
{
    client_send(client, json_pack("{ss si}", "command", "center", "to", 0));
    read_owed_line(client);

    json_t *reply = parse_object(client);
    if (!field_is_set(reply, "error"))
        fail("the daemon at %s is too old for topics and for reaching other nodes", client->path);
    json_decref(reply);
}

void request_add_word(json_t *request, const char *key, const char *word)
{
    if (word && json_object_set_new(request, key, json_string(word)) < 0)
        fail_usage("\"%s\" is not UTF-8", word);
}

json_t *request_for(const char *command)
{
    return json_pack("{ss}", "command", command);
}

json_t *client_ask_once(const struct invocation *invocation, json_t *request)
{
    struct client client = client_for(invocation);

    client_connect(&client, 0);
    client_send(&client, request);

    json_t *reply = client_answer(&client);
    client_close(&client);
    return reply;
}

json_t *client_fetch(const struct invocation *invocation, const char *report)
{
    json_t *request = request_for(report);

    if (!invocation->to)
        return client_ask_once(invocation, request);

    struct client client = client_for(invocation);
    request_add_word(request, "to", invocation->to);
    json_object_set_new(request, "timeout", value_of_length(client.patience));
    client_connect(&client, 0);
    client_require_reach(&client);
    client_send(&client, request);
    client.patience += DEFAULT_PATIENCE; /* The daemon itself says when the other node is late. */

    json_t *reply = client_answer(&client);
    client_close(&client);
    return reply;
}

json_t *client_fetch_quietly(const struct invocation *invocation, const char *report)
{
    struct invocation quiet = *invocation;

    quiet.json = false;
    return client_fetch(&quiet, report);
}

void client_report(const struct invocation *invocation, void (*print)(const json_t *reply))
{
    json_t *reply = client_fetch(invocation, invocation->command->name);

    if (!invocation->json)
        print(reply);
    json_decref(reply);
}

void check_result(const json_t *reply, bool has_result)
{
    if (!has_result)
        fail("no result yet; `mdstctl wait` waits for one");
    if (json_is_false(json_object_get(reply, "stable")))
        complain("not stable; this is the last certified result");
}
