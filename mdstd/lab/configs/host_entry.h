/* The syntax of a host list: lines of `[NAME] ADDRESS [KEY=VALUE...]`, or a table with a header. */
#ifndef MDST_LAB_CONFIGS_HOST_ENTRY_H
#define MDST_LAB_CONFIGS_HOST_ENTRY_H

#include "base/failure.h"
#include "lab/input/input.h"

enum host_field {
    FIELD_NAME,
    FIELD_ADDRESS,
    FIELD_USER,
    FIELD_PORT,
    FIELD_SSH_HOST,
    FIELD_SSH_PORT,
    FIELD_COUNT,
};

struct host_entry {
    size_t line;
    const char *fields[FIELD_COUNT]; /* as written; "" where not given */
};

/* Returns false, having set the failure, to stop. */
typedef bool host_visitor(void *context, const struct host_entry *entry, struct failure *failure);

/* Complains, with the file and line, and returns false on any failure. */
bool host_entries_read(const struct input *input, host_visitor *visit, void *context);

#endif
