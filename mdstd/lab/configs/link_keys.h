/* Each link's keys: kept from the last run, drawn for a new link, and replaced in three steps. */
#ifndef MDST_LAB_CONFIGS_LINK_KEYS_H
#define MDST_LAB_CONFIGS_LINK_KEYS_H

#include "lab/configs/plan.h"

/* With every host reloaded between two steps, both ends can always open what the other seals. */
enum rotation_step {
    ROTATE_NOTHING,
    ROTATE_ADD,     /* a new key is accepted */
    ROTATE_PROMOTE, /* it seals */
    ROTATE_DROP,    /* it is the only one */
};

struct link_keys {
    const char *folder;
    struct keyed_link *links;
    size_t count;
    size_t drawn; /* how many links had no key yet */
};

/* Reads what exists and works out what should; writes nothing. Complains on failure. */
bool link_keys_prepare(struct link_keys *keys, const struct plan *plan, const char *folder,
                       enum rotation_step step);

/* Writes what differs. The hosts' folders must exist. */
bool link_keys_store(const struct link_keys *keys);

void link_keys_release(struct link_keys *keys);

/* Removes a link's key from `host`'s folder, and any new key of an unfinished rotation. */
void link_keys_remove(const char *folder, const char *host, const char *neighbor);

#endif
