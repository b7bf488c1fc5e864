/* Why something could not be done, in words for the user. */
#ifndef MDST_BASE_FAILURE_H
#define MDST_BASE_FAILURE_H

#include <stdbool.h>

struct failure {
    char text[2048]; /* one line; it may quote input, so escape it for a terminal */
};

/* Both return false, for `return failure_set(...)`. The second puts its words in front. */
bool failure_set(struct failure *failure, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
bool failure_prefix(struct failure *failure, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
