/* The text of one host's mdstd.conf. */
#ifndef MDST_LAB_CONFIGS_HOST_CONFIG_H
#define MDST_LAB_CONFIGS_HOST_CONFIG_H

#include "lab/configs/plan.h"

/* The first line of every such file. One that lacks it is somebody's own, and is never touched. */
#define CONFIG_MARK "# Written by `mdstlab configs`, which overwrites it.\n"

/* What all hosts share, as the user wrote it. NULL leaves a setting at the daemon's default. */
struct shared_settings {
    const char *listen; /* an address without a port */
    const char *control;
    const char *control_group; /* for these three, "" is as NULL */
    const char *user_control;
    const char *user_group;
    const char *routing;
    const char *allow_faults;
    const char *hello_ms;
    const char *dead_ms;
    const char *check_ms;
    const char *metrics;
};

/* To be freed. Complains and returns NULL if the daemon would refuse it. */
char *host_config_text(const struct plan *plan, vertex_t vertex,
                       const struct shared_settings *settings);

#endif
