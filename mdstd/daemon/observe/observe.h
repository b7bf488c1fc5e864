/*
 * What the daemon says about itself: reports in JSON, metrics, and the log of links and trees. This
 * layer reads the node and net/ and changes neither, so it cannot affect the mesh.
 */
#ifndef MDST_DAEMON_OBSERVE_OBSERVE_H
#define MDST_DAEMON_OBSERVE_OBSERVE_H

#include "daemon/net/net.h"

/* All that there is to read. */
struct observed {
    const struct node *node;
    const struct network *network;
    const struct config *config;
    usec_t slack; /* what overload adds to dead_ms */
    usec_t started;
};

/* The counters are listed once, for both `status` and the metrics. */
typedef void counter_visitor(void *context, const char *name, const char *meaning, uint64_t value);
void counters_visit(const struct observed *observed, counter_visitor *visit, void *context);

#endif
