#include "ctl/base/session.h"
#include "control/value.h"

#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "client/pulse.h"
#include "ctl/base/complain.h"

enum {
    LINES_IN_A_TURN = 64 /* so that a flood leaves room for the loop's other events */
};

struct receiver {
    struct receiver *prev, *next;
    line_handler *handler;
    void *context;
};

struct session {
    struct event_base *base;
    struct connection *connection;
    struct event *ready;
    struct receiver *receivers;
    bool is_in_turn;
    bool is_closed;
};

static void on_ready(evutil_socket_t fd, short what, void *context);

/* The descriptor changes with each reconnection, so the event is never pending across a call. */
static void await(struct session *session)
{
    struct pollfd wanted;
    const usec_t due = connection_wants(session->connection, &wanted);
    const usec_t now = pulse_clock();
    const usec_t span = usec_max(due, now) - now;
    const struct timeval limit = {(time_t)(span / SECOND), (suseconds_t)(span % SECOND)};
    const int what = wanted.events & POLLOUT ? EV_READ | EV_WRITE : EV_READ;

    event_assign(session->ready, session->base, wanted.fd, (short)(wanted.fd >= 0 ? what : 0),
                 on_ready, session);
    if (wanted.fd >= 0 || due != NEVER)
        event_add(session->ready, due != NEVER ? &limit : NULL);
}

static void hand_over(struct session *session, const struct line *line)
{
    struct receiver *receiver = line->tag;

    if (receiver->handler != NULL)
        receiver->handler(receiver->context, line);
    if (line->is_last) {
        DL_DELETE(session->receivers, receiver);
        free(receiver);
    }
}

static void on_ready(evutil_socket_t fd, short what, void *context)
{
    struct session *session = context;
    struct line line;

    (void)fd, (void)what;
    session->is_in_turn = true;
    for (int count = 0;
         count < LINES_IN_A_TURN && !session->is_closed && !event_base_got_break(session->base) &&
         connection_next(session->connection, &line);
         count++)
        hand_over(session, &line);
    session->is_in_turn = false;
    if (session->is_closed)
        session_close(session);
    else
        await(session);
}

struct session *session_open(struct event_base *base, struct connection_options options)
{
    struct session *session = memory_new(1, sizeof *session);

    session->base = base;
    session->connection = connection_create(&options);
    session->ready = evtimer_new(base, on_ready, session);
    if (session->connection == NULL || session->ready == NULL)
        fail("out of memory");
    return session;
}

void session_close(struct session *session)
{
    if (session == NULL)
        return;
    session->is_closed = true;
    if (session->is_in_turn)
        return;
    for (struct receiver *receiver = session->receivers, *next; receiver != NULL; receiver = next) {
        next = receiver->next;
        free(receiver);
    }
    event_free(session->ready);
    connection_destroy(session->connection);
    free(session);
}

void session_request_data(struct session *session, json_t *request, const void *data, size_t size,
                          line_handler *handler, void *context)
{
    struct receiver *receiver = memory_new(1, sizeof *receiver);

    *receiver = (struct receiver){.handler = handler, .context = context};
    DL_APPEND(session->receivers, receiver);
    event_del(session->ready);
    if (!connection_request(session->connection, request, data, size, receiver))
        fail("out of memory");
    if (!session->is_in_turn)
        await(session);
}

void session_request(struct session *session, json_t *request, line_handler *handler, void *context)
{
    session_request_data(session, request, NULL, 0, handler, context);
}

void session_answer(struct session *session, const struct line *question, bool has_failed,
                    const char *text)
{
    session_request(session,
                    json_pack("{sssOsbso}", "command", "answer", "id",
                              json_object_get(question->fields, "id"), "failed", has_failed, "text",
                              value_of_text(text)),
                    NULL, NULL);
}

size_t session_unanswered(const struct session *session)
{
    return connection_unanswered(session->connection);
}

void timer_set(struct event *timer, usec_t span)
{
    const struct timeval limit = {(time_t)(span / SECOND), (suseconds_t)(span % SECOND)};

    event_base_update_cache_time(event_get_base(timer));
    evtimer_add(timer, &limit);
}

struct event_base *session_loop(void)
{
    struct event_config *config = event_config_new();
    struct event_base *base = NULL;

    if (config != NULL) {
        event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
        base = event_base_new_with_config(config);
        event_config_free(config);
    }
    if (base == NULL)
        fail("libevent cannot start");
    return base;
}
