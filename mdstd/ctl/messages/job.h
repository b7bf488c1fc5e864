/* One run of the command that `serve` was given, from a question to its answer. */
#ifndef MDST_CTL_MESSAGES_JOB_H
#define MDST_CTL_MESSAGES_JOB_H

#include <event2/event.h>
#include <jansson.h>

#include "base/usec.h"
#include "client/line.h"
#include "ctl/messages/child.h"

#define DEFAULT_COMMAND_TIME (60 * SECOND)

struct job_rules {
    struct launch launch;
    usec_t most_time;
    size_t most_output;
    size_t most_at_once;
};

struct jobs {
    struct event_base *base;
    struct job_rules rules;
    /* Gets an `answer` request for every question, and takes it over. */
    void (*on_answer)(void *context, json_t *answer);
    void (*on_idle)(void *context); /* the last job's command has exited */
    void *context;

    struct job *running;
};

/* A question that cannot be taken is answered at once, with the reason. */
void jobs_start(struct jobs *jobs, const struct line *question);

/* Ends every command, and gives the reason as its answer. That takes until on_idle(). */
void jobs_cancel(struct jobs *jobs, const char *reason);

/* Without an answer. The loop then runs until what is left has been ended. */
void jobs_free(struct jobs *jobs);

#endif
