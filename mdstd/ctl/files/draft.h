/*
 * One entry at a receiver, from its first byte until it has its name. A file is compared with the
 * one that has the name already, and is written only from the first difference on. So putting it
 * again needs no room.
 */
#ifndef MDST_CTL_FILES_DRAFT_H
#define MDST_CTL_FILES_DRAFT_H

#include "ctl/files/folder.h"

/* What the drafts of one transfer share. */
struct site {
    int folder;
    bool may_replace;
    mode_t umask;
    int stage;                          /* a bundle's hidden folder; else -1 */
    char hidden_name[HIDDEN_NAME_SIZE]; /* of that, or of the single file; or empty */

    /* Of the draft that is growing: */
    int fd;
    int namesake; /* open for as long as all has been equal */
    uint64_t held;
    bool is_taken;          /* a file has its name */
    struct failure verdict; /* empty, or withheld until its end */
    char target[PATH_MAX];
};

struct draft {
    struct entry entry;
    size_t number;  /* its name in the stage */
    uint64_t seen;  /* the stamp of what had its name, or 0 */
    bool is_source; /* that was the sender's original */
    bool is_there;  /* that has the same bytes */
};

bool draft_begin(struct draft *draft, struct site *site, struct failure *failure);
bool draft_append(struct draft *draft, struct site *site, const uint8_t *bytes, size_t size,
                  struct failure *failure);
/* After its last byte. */
bool draft_end(struct draft *draft, struct site *site, struct failure *failure);

/* Gives it its name, once it is on the disk, and its permissions. It follows no link. */
bool draft_publish(const struct draft *draft, struct site *site, struct failure *failure);

#endif
