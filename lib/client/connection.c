#include "client/connection.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <utlist.h>

#include "client/call.h"
#include "client/pulse.h"
#include "client/socket.h"

#define RETRY_PERIOD (20 * MILLISECOND)
#define RECONNECT_PERIOD (100 * MILLISECOND)

/* Each call is in one of the four lists. */
struct connection {
    struct connection_options options;
    struct line_socket socket;
    struct pulse pulse;
    struct call *queue;   /* those that have no reply yet, in order */
    struct call *streams; /* open */
    struct call *lost;    /* yet to be told of the failure */
    struct call *away;    /* streams that wait for the daemon to return */
    struct call *unsent;  /* the first such in the queue */
    size_t unanswered;
    usec_t retry_at;
    bool has_reach; /* the version check is passed, or under way */
    enum mdstctl_status status;
    char error[512];
};

struct connection *connection_create(const struct connection_options *options)
{
    struct connection *connection = malloc(sizeof *connection);

    if (connection != NULL)
        *connection = (struct connection){.options = *options, .socket.fd = -1, .pulse.fd = -1};
    return connection;
}

void connection_destroy(struct connection *connection)
{
    if (connection == NULL)
        return;
    DL_CONCAT(connection->lost, connection->queue);
    DL_CONCAT(connection->lost, connection->streams);
    DL_CONCAT(connection->lost, connection->away);
    for (struct call *call = connection->lost, *next; call != NULL; call = next) {
        next = call->next;
        call_destroy(call);
    }
    pulse_note(&connection->pulse);
    socket_free(&connection->socket);
    free(connection);
}

static void hang_up(struct connection *connection)
{
    socket_hang_up(&connection->socket);
    pulse_note(&connection->pulse);
    connection->has_reach = false;
}

__attribute__((format(printf, 3, 4))) static void
lose(struct connection *connection, enum mdstctl_status status, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(connection->error, sizeof connection->error, format, arguments);
    va_end(arguments);
    connection->status = status;
    hang_up(connection);
    DL_CONCAT(connection->lost, connection->queue);
    DL_CONCAT(connection->lost, connection->streams);
    connection->queue = connection->streams = connection->unsent = NULL;
    connection->unanswered = 0;
    connection->retry_at = pulse_clock() + RECONNECT_PERIOD;
}

static void lose_as_mute(struct connection *connection)
{
    lose(connection, MDSTCTL_UNREACHABLE, "the daemon at %s did not answer within %.9g s",
         connection->options.path, (double)connection->options.patience / SECOND);
}

static void append(struct connection *connection, struct call *call)
{
    DL_APPEND(connection->queue, call);
    connection->unanswered++;
    if (connection->unsent == NULL)
        connection->unsent = call;
}

static bool enqueue(struct connection *connection, struct call *call)
{
    if (connection->queue == NULL)
        pulse_note(&connection->pulse);
    if (!connection->has_reach && call_needs_reach(call)) {
        struct call *check = call_create_version_check();

        if (check == NULL)
            return false;
        append(connection, check);
        connection->has_reach = true;
    }
    append(connection, call);
    return true;
}

bool connection_request(struct connection *connection, json_t *request, const void *data,
                        size_t size, void *tag)
{
    /* The daemon may have closed an idle connection, or have been restarted. */
    if (connection->queue == NULL && connection->streams == NULL) {
        if (connection->socket.fd >= 0 && socket_is_readable(connection->socket.fd))
            hang_up(connection);
        connection->retry_at = 0;
    }

    struct call *call = call_create(request, data, size, tag);

    if (call != NULL && enqueue(connection, call))
        return true;
    call_destroy(call);
    return false;
}

static void lose_unconnected(struct connection *connection, int error)
{
    const char *path = connection->options.path;

    if (error == ENOENT)
        lose(connection, MDSTCTL_UNREACHABLE, "no socket at %s: is mdstd running?", path);
    else if (error == ECONNREFUSED)
        lose(connection, MDSTCTL_UNREACHABLE, "nothing listens at %s: is mdstd running?", path);
    else if (error == EACCES)
        lose(connection, MDSTCTL_UNREACHABLE,
             "no permission to use %s: run as root, as the daemon's user or in the socket's group",
             path);
    else if (error == EAGAIN)
        lose_as_mute(connection);
    else
        lose(connection, MDSTCTL_UNREACHABLE, "cannot connect to %s: %s", path, strerror(error));
}

static void dial(struct connection *connection)
{
    const usec_t now = pulse_clock();

    if (now < connection->retry_at || (connection->queue == NULL && connection->away == NULL))
        return;
    connection->socket.fd = socket_dial(connection->options.path);
    if (connection->socket.fd < 0) {
        const int error = errno;
        const bool may_come = error == ENOENT || error == ECONNREFUSED;

        if (connection->queue != NULL &&
            ((may_come && now < connection->options.retry_until) ||
             (error == EAGAIN && now < connection->pulse.heard + connection->options.patience)))
            connection->retry_at = now + RETRY_PERIOD;
        else
            lose_unconnected(connection, error);
        return;
    }
    pulse_note(&connection->pulse);
    while (connection->away != NULL) {
        struct call *stream = connection->away;

        DL_DELETE(connection->away, stream);
        if (!call_renew(stream) || !enqueue(connection, stream)) {
            DL_APPEND(connection->away, stream);
            lose(connection, MDSTCTL_NO_MEMORY, "out of memory");
            return;
        }
    }
}

static bool may_write(const struct connection *connection)
{
    const struct call *call = connection->unsent;

    return call != NULL && (call == connection->queue || call->prev->kind != CALL_VERSION);
}

static void write_requests(struct connection *connection)
{
    while (may_write(connection)) {
        struct call *call = connection->unsent;
        const ssize_t sent = send(connection->socket.fd, call->text + call->sent,
                                  call->size - call->sent, MSG_NOSIGNAL);

        if (sent < 0) /* If the daemon has hung up, what it wrote before that says why. */
            return;
        pulse_note(&connection->pulse);
        call->sent += (size_t)sent;
        if (call->sent == call->size) {
            free(call->text);
            call->text = NULL;
            connection->unsent = call->next;
        }
    }
}

/* A stream that was on its way back has been told already. */
static bool tell_of_loss(struct connection *connection, struct line *line)
{
    while (connection->lost != NULL) {
        struct call *call = connection->lost;
        const bool returns = call->was_open && connection->options.reconnects;
        const bool is_news = returns ? !call->is_away : call->kind != CALL_VERSION;

        *line = (struct line){.kind = returns ? LINE_AWAY : LINE_FAILED,
                              .is_last = !returns,
                              .tag = call->tag,
                              .body = "",
                              .status = connection->status,
                              .error = connection->error};
        DL_DELETE(connection->lost, call);
        call->is_away = true;
        if (returns)
            DL_APPEND(connection->away, call);
        else
            call_destroy(call);
        if (is_news)
            return true;
    }
    return false;
}

static void explain_unknown_command(struct connection *connection, const struct call *call,
                                    struct line *line)
{
    static const char unknown[] = "unknown command";

    if (line->kind != LINE_FAILED || strncmp(line->error, unknown, sizeof unknown - 1) != 0)
        return;
    (void)snprintf(connection->error, sizeof connection->error,
                   "the daemon at %s is too old for `%s`", connection->options.path,
                   call_command(call));
    line->error = connection->error;
    line->status = MDSTCTL_UNSUPPORTED;
}

/* Returns whether the owner gets the line. */
static bool take_reply(struct connection *connection, struct call *call, struct line *line)
{
    const bool is_check = call->kind == CALL_VERSION;

    if (is_check && line->kind != LINE_FAILED) {
        lose(connection, MDSTCTL_UNSUPPORTED,
             "the daemon at %s is too old for topics and for reaching other nodes",
             connection->options.path);
        return false;
    }
    explain_unknown_command(connection, call, line);
    DL_DELETE(connection->queue, call);
    connection->unanswered--;
    line->is_last = line->kind == LINE_FAILED || !call_is_stream(call);
    call->was_open = true;
    call->is_away = false;
    if (line->is_last)
        call_destroy(call);
    else
        DL_APPEND(connection->streams, call);
    return !is_check;
}

static bool take_line(struct connection *connection, struct line *line)
{
    static const char dropped[] = "dropped: ";
    struct call *due = connection->queue != connection->unsent ? connection->queue : NULL;
    struct call *call = call_claim(connection->streams, due, line);

    if (line->kind == LINE_FAILED &&
        (call == NULL || strncmp(line->error, dropped, sizeof dropped - 1) == 0)) {
        lose(connection, MDSTCTL_UNREACHABLE, "%s", line->error);
        return false;
    }
    if (call == NULL)
        return false;
    line->tag = call->tag;
    return call != due || line->kind == LINE_ANSWER || take_reply(connection, call, line);
}

static bool owes_reply(const struct connection *connection)
{
    const struct call *due = connection->queue;

    return due != NULL && due->kind != CALL_SLOW && due->kind != CALL_ASK;
}

/* Streams that would outlast the daemon outlast its pauses too. */
static usec_t silence_due(const struct connection *connection)
{
    const bool is_lasting = connection->options.reconnects && connection->streams != NULL;

    if (is_lasting || (connection->queue == NULL && connection->streams == NULL))
        return NEVER;
    if (owes_reply(connection))
        return connection->pulse.heard + connection->options.patience;
    return pulse_due(&connection->pulse, connection->options.patience);
}

/* `then` is before the read that found nothing, so this process's own pauses accuse nobody. */
static void judge_silence(struct connection *connection, usec_t then)
{
    const struct connection_options *options = &connection->options;

    if (then >= silence_due(connection) &&
        (owes_reply(connection) ||
         !pulse_check(&connection->pulse, options->path, options->patience)))
        lose_as_mute(connection);
}

static bool exchange(struct connection *connection, struct line *line)
{
    const char *path = connection->options.path;

    while (connection->socket.fd >= 0) {
        const usec_t then = pulse_clock();

        write_requests(connection);
        *line = (struct line){.error = ""};
        switch (socket_read(&connection->socket, line)) {
        case READ_LINE:
            if (take_line(connection, line))
                return true;
            break;
        case READ_PART:
            pulse_note(&connection->pulse);
            break;
        case READ_NOTHING:
            judge_silence(connection, then);
            return false;
        case READ_END:
            lose(connection, MDSTCTL_UNREACHABLE, "the daemon at %s closed the connection", path);
            break;
        case READ_GARBAGE:
            lose(connection, MDSTCTL_UNREACHABLE,
                 "the reply from %s is not a JSON object: is it mdstd's socket?", path);
            break;
        case READ_NO_MEMORY:
            lose(connection, MDSTCTL_NO_MEMORY, "out of memory");
        }
    }
    return false;
}

bool connection_next(struct connection *connection, struct line *line)
{
    if (tell_of_loss(connection, line))
        return true;
    if (connection->socket.fd < 0)
        dial(connection);
    return exchange(connection, line) || tell_of_loss(connection, line);
}

usec_t connection_wants(const struct connection *connection, struct pollfd *wanted)
{
    *wanted = (struct pollfd){.fd = connection->socket.fd,
                              .events = may_write(connection) ? POLLIN | POLLOUT : POLLIN};
    if (connection->lost != NULL || socket_has_input(&connection->socket))
        return 0;
    if (connection->socket.fd >= 0)
        return silence_due(connection);
    return connection->queue != NULL || connection->away != NULL ? connection->retry_at : NEVER;
}

bool connection_wait(const struct connection *connection, usec_t deadline)
{
    struct pollfd wanted;
    const usec_t end = usec_min(deadline, connection_wants(connection, &wanted));
    const usec_t now = pulse_clock();
    const usec_t span = usec_min(usec_max(end, now) - now, 3600 * SECOND);
    const struct timespec limit = {(time_t)(span / SECOND), (long)(span % SECOND * 1000)};

    return ppoll(&wanted, 1, &limit, NULL) >= 0;
}

size_t connection_unanswered(const struct connection *connection)
{
    return connection->unanswered;
}
