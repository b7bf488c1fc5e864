/* Answers one topic's questions with a command's output. It outlasts the daemon. */
#ifndef MDST_CTL_MESSAGES_SERVER_H
#define MDST_CTL_MESSAGES_SERVER_H

#include "ctl/base/session.h"
#include "ctl/messages/job.h"

/* All that it points to must outlast the server. */
struct server_options {
    struct connection_options daemon;
    const char *topic;
    struct job_rules rules;
    /* None of these may free the server. */
    void (*on_ready)(void *context, const struct line *reply); /* may be NULL */
    void (*on_failure)(void *context, const char *error);      /* it serves no more */
    void (*on_stopped)(void *context);
    void *context;
};

struct server *server_start(struct event_base *base, const struct server_options *options);

/* Ends the commands and tells their askers, which takes a few seconds at most: on_stopped(). */
void server_stop(struct server *server);
void server_free(struct server *server);

#endif
