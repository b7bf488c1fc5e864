/* The counters, listed once for both `status` and the metrics. */
#ifndef MDST_DAEMON_COUNTERS_H
#define MDST_DAEMON_COUNTERS_H

#include "daemon/daemon.h"

typedef void counter_visitor(void *context, const char *name, const char *meaning, uint64_t value);

void counters_visit(const struct daemon *daemon, counter_visitor *visit, void *context);

#endif
