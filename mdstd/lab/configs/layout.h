/*
 * What `mdstlab configs` keeps in its folder:
 *
 *   hosts.json                the manifest
 *   HOST/mdstd.conf
 *   HOST/NEIGHBOR.key         a link's keys; the same as NEIGHBOR/HOST.key
 *   HOST/HOST.key             only for a host without neighbours
 *   .rotation/HOST/OTHER.key  a link's new key, from `--rotate add` until `--rotate drop`
 */
#ifndef MDST_LAB_CONFIGS_LAYOUT_H
#define MDST_LAB_CONFIGS_LAYOUT_H

#include <limits.h>

#define MANIFEST_NAME "hosts.json"
#define CONFIG_NAME "mdstd.conf"
#define KEY_SUFFIX ".key"
#define ROTATION_FOLDER ".rotation"

enum {
    MAX_FOLDER_SIZE = PATH_MAX - 4 * NAME_MAX /* so that every path below fits */
};

/* Returned by value, so that `layout_config(...).text` can be an argument. */
struct file_path {
    char text[PATH_MAX];
};

struct file_path layout_entry(const char *folder, const char *name);
struct file_path layout_config(const char *folder, const char *host);
struct file_path layout_key(const char *folder, const char *host, const char *neighbor);
struct file_path layout_rotation_folder(const char *folder, const char *host);
struct file_path layout_new_key(const char *folder, const char *host, const char *neighbor);

#endif
