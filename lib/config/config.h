/* Reading the daemon's configuration. */
#ifndef MDST_CONFIG_CONFIG_H
#define MDST_CONFIG_CONFIG_H

#include "base/failure.h"
#include "config/values.h"

#ifndef MDST_SYSCONFDIR
#define MDST_SYSCONFDIR "/etc"
#endif

#define DEFAULT_CONFIG_PATH MDST_SYSCONFDIR "/mdstd/mdstd.conf"

/* Reads the file and its key files. On NULL, the failure begins "PATH:LINE: " or "PATH: ". */
struct config *config_load(const char *path, struct failure *failure);

/* Its two steps. The second may wait long for a directory service, and can run in any thread. */
struct config *config_read(const char *path, struct failure *failure);
bool config_find_groups(struct config *config, const char *path, struct failure *failure);

/* The same for decoded text, which it overwrites. It looks at nothing else, key files included. */
struct config *config_parse(char *text, const char *path, struct failure *failure);

void config_free(struct config *config);

#endif
