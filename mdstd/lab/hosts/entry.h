/* One host as a file has it, before its fields are checked. */
#ifndef MDST_LAB_HOSTS_ENTRY_H
#define MDST_LAB_HOSTS_ENTRY_H

#include <stddef.h>

#include "base/failure.h"

enum host_field {
    FIELD_NAME,
    FIELD_ADDRESS,
    FIELD_USER,
    FIELD_PORT,
    FIELD_SSH_HOST,
    FIELD_SSH_PORT,
    FIELD_ALIASES, /* between spaces */
    FIELD_TAGS,    /* between spaces or commas */
    FIELD_COUNT,
};

struct host_entry {
    size_t line;                     /* 0 if the reader cannot tell */
    const char *fields[FIELD_COUNT]; /* as written; "" where not given */
    bool is_like_etc_hosts;          /* where a host may have several lines */
};

/* Returns false, having set the failure, to stop. */
typedef bool host_visitor(void *context, const struct host_entry *entry, struct failure *failure);

#endif
