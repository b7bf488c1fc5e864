/*
 * Keeps the services that the settings ask for running. They start one after the other, so that one
 * which answers shows that those before it are in place.
 */
#ifndef MDST_CTL_AGENT_STAFF_H
#define MDST_CTL_AGENT_STAFF_H

#include "ctl/agent/services.h"

/* on_over() comes once all have stopped, after staff_dismiss() or a vital failure. It may free. */
struct staff *staff_create(struct host *host, void (*on_over)(void *context, bool has_failed),
                           void *context);

/* Leaves alone those whose sections are unchanged. */
void staff_follow(struct staff *staff, const struct settings *settings);
void staff_dismiss(struct staff *staff);
void staff_free(struct staff *staff);

#endif
