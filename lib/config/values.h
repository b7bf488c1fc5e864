/* What a configuration holds, as mdstd.conf(5) describes it. */
#ifndef MDST_CONFIG_VALUES_H
#define MDST_CONFIG_VALUES_H

#include <sys/types.h>

#include "config/endpoint.h"
#include "protocol/register/driver.h"

#define NO_KEY_FILE SIZE_MAX

enum {
    DEFAULT_METRICS_PORT = 9740,
    MAX_WARNINGS = 16, /* more are left out */
};

struct key_source {
    char *path;
    unsigned line; /* that first names it */
    struct keyring keyring;
};

struct neighbor_config {
    char *name;
    unsigned line; /* of its header */
    struct endpoint address;
    length_t weight;
    size_t key_file;                        /* in `key_files`: its own, or else the node's */
    char interface[MAX_INTERFACE_SIZE + 1]; /* or empty */
    bool has_source;
    struct in6_addr source;
};

/* Every default is filled in, and relative paths have been joined to the file's folder. */
/* Who may use a control socket, besides the daemon's user. */
struct socket_group {
    char *name; /* or NULL */
    unsigned line;
    gid_t gid; /* once the group has been found */
};

struct config {
    struct node_settings node;
    struct endpoint listen;
    char *control;
    struct socket_group control_group;
    char *user_control; /* or NULL */
    unsigned user_control_line;
    struct socket_group user_group;
    size_t key_file; /* in `key_files`, or NO_KEY_FILE if every neighbour has its own */
    bool allow_faults;
    bool remote_reports;

    bool has_metrics;
    struct endpoint metrics;

    struct neighbor_config *neighbors;
    size_t neighbor_count;
    struct key_source *key_files; /* each path once */
    size_t key_file_count;

    char *warnings[MAX_WARNINGS];
    size_t warning_count;
};

#endif
