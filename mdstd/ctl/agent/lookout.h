/*
 * Finds the events for the handlers. It compares the members and the tree with what it saw last, by
 * label, so that neither a reset, which renames all nodes, nor a restart of the daemon makes any.
 */
#ifndef MDST_CTL_AGENT_LOOKOUT_H
#define MDST_CTL_AGENT_LOOKOUT_H

#include "ctl/agent/services.h"

/* The settings may change in place; call lookout_look() then. */
struct lookout *lookout_create(const struct host *host, const struct settings *settings);

/* Takes each line of `watch`. */
void lookout_note(struct lookout *lookout, const struct line *line);
void lookout_look(struct lookout *lookout);
void lookout_free(struct lookout *lookout);

#endif
