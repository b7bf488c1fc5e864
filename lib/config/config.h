/* The daemon's configuration, as mdstd.conf(5) describes it. */
#ifndef MDST_CONFIG_CONFIG_H
#define MDST_CONFIG_CONFIG_H

#include "base/failure.h"
#include "config/endpoint.h"
#include "protocol/node.h"

#ifndef MDST_SYSCONFDIR
#define MDST_SYSCONFDIR "/etc"
#endif

#define DEFAULT_CONFIG_PATH MDST_SYSCONFDIR "/mdstd/mdstd.conf"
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
    size_t key_file;             /* in `key_files`: its own, or else the node's */
    char interface[IF_NAMESIZE]; /* or empty */
    bool has_source;
    struct in6_addr source;
};

/* Every default is filled in, and relative paths have been joined to the file's folder. */
struct config {
    struct node_settings node;
    struct endpoint listen;
    char *control;
    char *control_group; /* or NULL */
    unsigned control_group_line;
    size_t key_file; /* in `key_files`, or NO_KEY_FILE if every neighbour has its own */
    bool allow_faults;

    bool has_metrics;
    struct endpoint metrics;

    struct neighbor_config *neighbors;
    size_t neighbor_count;
    struct key_source *key_files; /* each path once */
    size_t key_file_count;

    char *warnings[MAX_WARNINGS];
    size_t warning_count;
};

/* Reads the file and its key files. On NULL, the failure begins "PATH:LINE: " or "PATH: ". */
struct config *config_load(const char *path, struct failure *failure);

/* The same for decoded text, which it overwrites. It looks at nothing else, key files included. */
struct config *config_parse(char *text, const char *path, struct failure *failure);

void config_free(struct config *config);

#endif
