/*
 * A connection to the daemon on a libevent loop. Each request has a handler, which gets all of its
 * lines (client/line.h): the reply or the failure, and before or after that the answers, messages
 * or questions. Handlers run only from the loop, and may make requests or close the session.
 *
 * The daemon serves a connection's requests one at a time, so an `ask`, or a `send` that has to
 * wait, holds up those behind it: give it a session of its own. Any number of streams can share
 * one, and an `answer` goes on the session that got the question.
 */
#ifndef MDST_CTL_SESSION_H
#define MDST_CTL_SESSION_H

#include <event2/event.h>

#include "client/connection.h"

typedef void line_handler(void *context, const struct line *line);

/* It connects with its first request. client_options() gives the command line's options. */
struct session *session_open(struct event_base *base, struct connection_options options);

/* No handler runs after it, and the daemon drops what it has not yet done. Takes NULL. */
void session_close(struct session *session);

/* Both take over the request. Without a handler, its outcome is ignored. */
void session_request(struct session *session, json_t *request, line_handler *handler,
                     void *context);
void session_request_data(struct session *session, json_t *request, const void *data, size_t size,
                          line_handler *handler, void *context);

/* Answers a question of this session with a text. */
void session_answer(struct session *session, const struct line *question, bool has_failed,
                    const char *text);

/* The requests that have no reply yet. */
size_t session_unanswered(const struct session *session);

/* From now, however long this turn of the loop has taken. */
void timer_set(struct event *timer, usec_t span);

/* A new loop, with precise timers. */
struct event_base *session_loop(void);

#endif
