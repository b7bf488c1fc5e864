/* The node's state in Prometheus's text format. docs/control.md lists the series. */
#ifndef MDST_DAEMON_METRICS_H
#define MDST_DAEMON_METRICS_H

#include "daemon/daemon.h"

/* Starts, moves or stops the server, unless it already is as the configuration says. */
bool metrics_listen(struct daemon *daemon, const struct config *config, struct failure *failure);
void metrics_stop(struct daemon *daemon);

#endif
