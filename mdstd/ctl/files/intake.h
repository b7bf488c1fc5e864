/* The bytes of one transfer, as they become files. Nothing has a name before all has been verified.
 */
#ifndef MDST_CTL_FILES_INTAKE_H
#define MDST_CTL_FILES_INTAKE_H

#include <jansson.h>

#include "ctl/files/entry.h"

/* Takes over the folder's descriptor. For a bundle, only the size of `whole` counts. May be NULL.
 */
struct intake *intake_open(int folder, bool may_replace, const struct entry *whole, bool is_bundle,
                           struct failure *failure);
/* Removes what has not been published. Takes NULL. */
void intake_close(struct intake *intake);

/* Takes any bytes, up to 64 KiB at a time. After a failure it can only be closed. */
bool intake_append(struct intake *intake, const uint8_t *bytes, size_t size,
                   struct failure *failure);

/* Once all has come: checks the hash, and puts the drafts on the disk. */
bool intake_verify(struct intake *intake, const uint8_t digest[DIGEST_SIZE],
                   struct failure *failure);
bool intake_publish(struct intake *intake, struct failure *failure);

/* Adds a key to the object for each name that it takes in its folder, unlike any other folder's. */
void intake_list_names(const struct intake *intake, json_t *names);

#endif
