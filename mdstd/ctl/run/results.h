/* What the nodes' commands gave, and how `run` shows it: folded, in lines, in files or as JSON. */
#ifndef MDST_CTL_RUN_RESULTS_H
#define MDST_CTL_RUN_RESULTS_H

#include <event2/event.h>

#include "ctl/nodes/choice.h"
#include "ctl/run/wire.h"

/* The nodes are those of the choice, by their index. A failure to write ends mdstctl. */
struct results *results_open(struct event_base *base, const struct invocation *invocation,
                             const struct choice *choice);

/* Whether the reader of --lines is behind. */
bool results_are_full(const struct results *results);
void results_add(struct results *results, size_t index, enum stream stream, struct reader piece);

/* Once for each node. The status counts only if the error is NULL. */
void results_end(struct results *results, size_t index, int status, const char *error);

/* Prints the rest, names the nodes that failed, and frees. Returns whether none did. */
bool results_close(struct results *results);

#endif
