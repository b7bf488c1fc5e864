/* Putting a configuration in force, the first like any later one: all of it, or none. */
#ifndef MDST_DAEMON_RELOAD_H
#define MDST_DAEMON_RELOAD_H

#include "daemon/daemon.h"

/* Takes over the configuration, also on failure. */
bool reload_apply(struct daemon *daemon, struct config *config, struct failure *failure);

/* Reads the file again, applies it, and tells the log and the service manager. */
bool reload_from_file(struct daemon *daemon, struct failure *failure);

#endif
