/* hosts.json: the hosts for a deployment tool, and the record of which files are ours to remove. */
#ifndef MDST_LAB_CONFIGS_MANIFEST_H
#define MDST_LAB_CONFIGS_MANIFEST_H

#include "lab/configs/plan.h"

#define MANIFEST_DUMP_FLAGS JSON_INDENT(2)

json_t *manifest_of_plan(const struct plan *plan);

/* An empty manifest if there is none. Complains and returns NULL if the file is something else. */
json_t *manifest_read(const char *folder);
bool manifest_write(const char *folder, const json_t *manifest);

/* Removes the configurations and keys that only the old manifest accounts for. */
void manifest_remove_stale(const char *folder, const json_t *old, const json_t *current);

#endif
