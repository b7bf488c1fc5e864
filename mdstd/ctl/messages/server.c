#include "ctl/messages/server.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"

/* For a daemon that takes no answer, and a command that even SIGKILL does not end. */
static const struct timeval LONGEST_STOP = {.tv_sec = 4};

struct server {
    struct server_options options;
    struct jobs jobs;
    struct session *session;
    struct event *stopped;
    bool is_away;
    bool is_stopping;
};

static void stop_if_idle(void *context)
{
    struct server *server = context;

    if (evtimer_pending(server->stopped, NULL) && server->jobs.running == NULL &&
        session_unanswered(server->session) == 0)
        event_active(server->stopped, EV_TIMEOUT, 0);
}

static void on_answered(void *context, const struct line *line)
{
    if (line->kind == LINE_FAILED && line->status == MDSTCTL_REFUSED)
        complain("%s", line->error);
    stop_if_idle(context);
}

static void send_answer(void *context, json_t *answer)
{
    struct server *server = context;

    if (server->is_away)
        json_decref(answer);
    else
        session_request(server->session, answer, on_answered, server);
}

/* A new daemon knows nothing of the old one's questions, so their commands are ended. */
static void on_line(void *context, const struct line *line)
{
    struct server *server = context;
    const struct server_options *options = &server->options;

    server->is_away = line->kind == LINE_AWAY || line->kind == LINE_FAILED;
    if (server->is_stopping)
        return;
    if (line->kind == LINE_QUESTION) {
        jobs_start(&server->jobs, line);
    } else if (line->kind == LINE_AWAY) {
        complain("%s; waiting for it to return", line->error);
        jobs_cancel(&server->jobs, "ended: the daemon has gone");
    } else if (line->kind == LINE_BACK) {
        complain("serving again");
    } else if (line->kind == LINE_FAILED) {
        options->on_failure(options->context, line->error);
    } else if (options->on_ready != NULL) {
        options->on_ready(options->context, line);
    }
}

static void on_stopped(evutil_socket_t fd, short what, void *context)
{
    const struct server *server = context;

    (void)fd, (void)what;
    server->options.on_stopped(server->options.context);
}

struct server *server_start(struct event_base *base, const struct server_options *options)
{
    struct server *server = memory_new(1, sizeof *server);
    json_t *request = request_for("serve");

    server->options = *options;
    server->options.daemon.reconnects = true;
    server->jobs = (struct jobs){.base = base,
                                 .rules = options->rules,
                                 .on_answer = send_answer,
                                 .on_idle = stop_if_idle,
                                 .context = server};
    server->session = session_open(base, server->options.daemon);
    server->stopped = evtimer_new(base, on_stopped, server);
    request_add_word(request, "topic", options->topic);
    session_request(server->session, request, on_line, server);
    return server;
}

void server_stop(struct server *server)
{
    if (server->is_stopping)
        return;
    server->is_stopping = true;
    evtimer_add(server->stopped, &LONGEST_STOP);
    jobs_cancel(&server->jobs, "ended: `serve` was stopped");
    stop_if_idle(server);
}

void server_free(struct server *server)
{
    jobs_free(&server->jobs);
    session_close(server->session);
    event_free(server->stopped);
    free(server);
}
