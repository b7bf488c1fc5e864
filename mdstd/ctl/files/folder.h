/*
 * The folder that files are received into. A single file grows there without a name, so that even
 * a killed receiver leaves nothing. Where the file system cannot do that, as NFS, and for a bundle,
 * there is a hidden name and a lock, and the next receiver removes those that nobody holds.
 */
#ifndef MDST_CTL_FILES_FOLDER_H
#define MDST_CTL_FILES_FOLDER_H

#include <fcntl.h>

#include "ctl/files/entry.h"

enum {
    OPEN_TO_LOOK = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC,
    HIDDEN_NAME_SIZE = 64,
};

/* False unless files can be made there. It clears away what killed receivers have left. */
bool folder_prepare(const char *path, struct failure *failure);

/* The same, but it makes the folder and those above it if they are missing. */
bool folder_make(char *path, struct failure *failure);

void folder_draw_hidden_name(int folder, char name[HIDDEN_NAME_SIZE]);
/* A file, or a folder of files. */
void folder_remove_hidden(int folder, const char *name);

/* The folder that holds a checked path's last name, reached through no link. -1 with errno. */
int folder_open_parent(int folder, const char *path, const char **name);

bool folder_has_room(int folder, uint64_t size, struct failure *failure);

#endif
