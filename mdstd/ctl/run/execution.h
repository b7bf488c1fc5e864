/* One command of an operator at an agent, from its order until `run` has all of its result. */
#ifndef MDST_CTL_RUN_EXECUTION_H
#define MDST_CTL_RUN_EXECUTION_H

#include "ctl/base/session.h"
#include "ctl/run/wire.h"

struct execution_options {
    struct connection_options daemon;
    const char *folder;
    uint64_t id;
    size_t place;
    struct task task;
    const json_t *sender;           /* its "name" and "label" */
    void (*on_over)(void *context); /* it may free the execution */
    void *context;
};

struct execution *execution_start(struct event_base *base, const struct execution_options *options);

/* Ends the command, and tells `run` that the agent is stopping. */
void execution_stop(struct execution *execution);
void execution_free(struct execution *execution);

#endif
