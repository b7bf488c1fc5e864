/* Runs the commands of the [on EVENT] sections: one at a time, in the order of the events. */
#ifndef MDST_CTL_AGENT_HANDLERS_H
#define MDST_CTL_AGENT_HANDLERS_H

#include <event2/event.h>
#include <jansson.h>

#include "ctl/agent/settings.h"

/* A command is looked up when its turn comes, so the settings may change in place. */
struct handlers *handlers_create(struct event_base *base, const struct settings *settings,
                                 const char *folder);

/* `event` is a constant. It takes over `variables`, an object of strings. `input` may be NULL. */
void handlers_call(struct handlers *handlers, const char *event, json_t *variables,
                   const json_t *input);

/* Ends the command that is running, and drops the events that wait. */
void handlers_free(struct handlers *handlers);

#endif
