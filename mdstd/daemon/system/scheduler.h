/* Decides when the node runs: when it has been told something, and at its deadline. */
#ifndef MDST_DAEMON_SYSTEM_SCHEDULER_H
#define MDST_DAEMON_SYSTEM_SCHEDULER_H

#include <event2/event.h>

#include "node/node.h"

/* `run` gives the node one turn, as node.h lays it out. NULL with errno. */
struct scheduler *scheduler_create(struct event_base *base, const struct node *node,
                                   void (*run)(void *context), void *context);
void scheduler_destroy(struct scheduler *scheduler);

/* Whoever has told the node something calls one of these two. This one not from within a turn. */
void scheduler_run_now(struct scheduler *scheduler);
/* This one from anywhere: the turn comes with the next pass of the loop. */
void scheduler_run_soon(struct scheduler *scheduler);

/* How long after the node's deadline the present turn has begun; 0 if it is not for that. */
usec_t scheduler_lateness(const struct scheduler *scheduler, usec_t now);

/* For long work between turns: gives the node the turn that the loop has had no chance to give. */
void scheduler_run_if_due(struct scheduler *scheduler);

#endif
