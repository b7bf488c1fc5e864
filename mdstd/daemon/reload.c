#include "daemon/reload.h"

#include <string.h>
#include <sys/stat.h>

#include "daemon/carrier.h"
#include "daemon/control.h"
#include "daemon/metrics.h"
#include "daemon/neighbors.h"
#include "daemon/notify.h"
#include "daemon/traffic.h"
#include "daemon/turn.h"
#include "daemon/unlisted.h"

/* All that can fail. Each step leaves alone a socket that is already where it should be. */
static bool move_sockets(struct daemon *daemon, const struct config *config,
                         struct failure *failure)
{
    return carrier_watch(daemon, config, failure) &&
           control_listen(daemon->control, config, failure) &&
           metrics_listen(daemon, config, failure) &&
           traffic_listen(daemon->traffic, config, failure);
}

static bool has_warning(const struct config *config, const char *warning)
{
    for (size_t i = 0; config != NULL && i < config->warning_count; i++) {
        if (strcmp(config->warnings[i], warning) == 0)
            return true;
    }
    return false;
}

static void log_new_warnings(const struct config *config, const struct config *old)
{
    for (size_t i = 0; i < config->warning_count; i++) {
        if (!has_warning(old, config->warnings[i]))
            log_line(LEVEL_WARNING, "%s", config->warnings[i]);
    }
}

bool reload_apply(struct daemon *daemon, struct config *config, struct failure *failure)
{
    struct config *old = daemon->config;
    struct failure setback;

    if (!move_sockets(daemon, config, failure)) {
        if (old != NULL && !move_sockets(daemon, old, &setback))
            log_line(LEVEL_ERROR, "cannot go back to the running configuration: %s", setback.text);
        config_free(config);
        return false;
    }
    log_new_warnings(config, old);
    daemon->config = config;
    unlisted_forget_keys(daemon->unlisted);
    neighbors_follow_config(daemon);
    node_configure(daemon->node, &config->node);
    carrier_survey(daemon);
    chronicle_review_soon(daemon->chronicle);
    config_free(old);
    return true;
}

static struct config *read_again(const char *path, struct failure *failure)
{
    struct stat status;

    /* A pipe has been read once already, and opening it again could wait for ever. */
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        failure_set(failure, "%s: not a regular file", path);
        return NULL;
    }
    return config_load(path, failure);
}

bool reload_from_file(struct daemon *daemon, struct failure *failure)
{
    notify_reloading();

    struct config *config = read_again(daemon->config_path, failure);
    bool applied = config != NULL && reload_apply(daemon, config, failure);

    if (applied)
        log_line(LEVEL_INFO, "reloaded %s", daemon->config_path);
    else
        log_line(LEVEL_ERROR, "%s; the running configuration stays", failure->text);
    notify_ready();
    turn_run(daemon->turn);
    return applied;
}
