/* The agent's side of `run`: it takes orders, and has an execution for each. */
#ifndef MDST_CTL_RUN_RUNNER_H
#define MDST_CTL_RUN_RUNNER_H

#include "ctl/base/session.h"
#include "ctl/signed/gate.h"

/* All that it points to must outlast the runner. No callback may free that. */
struct runner_options {
    struct connection_options daemon;
    const struct gate *gate;
    void (*on_ready)(void *context);
    void (*on_failure)(void *context, const char *error); /* it takes no more orders */
    void (*on_stopped)(void *context);
    void *context;
};

struct runner *runner_start(struct event_base *base, const struct runner_options *options);
/* Ends the commands and reports that, which takes a few seconds at most: on_stopped(). */
void runner_stop(struct runner *runner);
void runner_free(struct runner *runner);

#endif
