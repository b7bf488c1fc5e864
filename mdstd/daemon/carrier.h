/* Follows the interfaces that the configuration names, as `interface` or as a zone. */
#ifndef MDST_DAEMON_CARRIER_H
#define MDST_DAEMON_CARRIER_H

#include "daemon/daemon.h"

/* Starts to watch if this configuration needs it. */
bool carrier_watch(struct daemon *daemon, const struct config *config, struct failure *failure);
void carrier_stop(struct daemon *daemon);

/* Tells the node how each neighbour's interface is now. */
void carrier_survey(struct daemon *daemon);

#endif
