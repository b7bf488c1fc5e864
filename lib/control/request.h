/* One line from a control client, checked and typed. docs/control.md lists the requests. */
#ifndef MDST_CONTROL_REQUEST_H
#define MDST_CONTROL_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/failure.h"
#include "base/usec.h"

enum {
    MAX_REQUEST_SIZE = 400 * 1024 /* holds the longest message with every byte written as \u0001 */
};

enum request_kind {
    REQUEST_STATUS,
    REQUEST_CENTER,
    REQUEST_TREE,
    REQUEST_ROUTES,
    REQUEST_NEIGHBORS,
    REQUEST_LINK,
    REQUEST_RELOAD,
    REQUEST_RESET,
    REQUEST_CORRUPT,
    REQUEST_SEND,
    REQUEST_LISTEN,
    REQUEST_WATCH,
    REQUEST_KIND_COUNT,
};

struct request {
    enum request_kind kind;
    char *neighbor; /* link */
    bool up;        /* link */
    uint64_t seed;  /* corrupt */
    char *text;     /* send: UTF-8 of at most MAX_MESSAGE_SIZE bytes */
    usec_t timeout; /* send */
};

/* Takes any bytes. After a failure there is nothing to clear. */
bool request_parse(const char *line, size_t size, struct request *request, struct failure *failure);
void request_clear(struct request *request);

#endif
