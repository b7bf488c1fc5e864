/* Bringing a folder of configurations up to date with a plan. */
#ifndef MDST_LAB_CONFIGS_FOLDER_H
#define MDST_LAB_CONFIGS_FOLDER_H

#include "lab/configs/host_config.h"
#include "lab/configs/link_keys.h"

struct folder_order {
    const char *path;
    struct shared_settings settings;
    enum rotation_step rotation;
};

/*
 * Checks everything before it writes anything. Returns the new manifest and counts the links that
 * got their first key, or complains and returns NULL.
 */
json_t *folder_update(const struct plan *plan, const struct folder_order *order, size_t *new_keys);

#endif
