/* Files that name hosts, but would be misread as a host list. */
#ifndef MDST_LAB_HOSTS_FOREIGN_H
#define MDST_LAB_HOSTS_FOREIGN_H

#include "lab/input/input.h"

struct foreign_list {
    const char *name;
    const char *conversion; /* a shell command that prints a list which can be read */
    bool may_have_header;   /* and is then read as any table is */
};

/* NULL for anything else. */
const struct foreign_list *foreign_list_of(const struct input *input);

/* Returns false. */
bool foreign_list_refuse(const struct foreign_list *format, const char *path);

#endif
