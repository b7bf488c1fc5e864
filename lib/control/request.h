/* One line from a control client, checked and typed. docs/control.md lists the requests. */
#ifndef MDST_CONTROL_REQUEST_H
#define MDST_CONTROL_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/bounds.h"
#include "base/failure.h"
#include "base/usec.h"
#include "control/envelope.h"
#include "control/position.h"

#define MAX_TIMEOUT (SECOND * 24 * 60 * 60)

enum {
    MAX_REQUEST_SIZE = 400 * 1024, /* holds the longest message with every byte written as \u0001 */
    MAX_REPORT_SIZE = 16 << 20,    /* from another node */
};

enum request_kind {
    REQUEST_STATUS,
    REQUEST_CENTER,
    REQUEST_TREE,
    REQUEST_ROUTES,
    REQUEST_NEIGHBORS,
    REQUEST_MEMBERS,
    REQUEST_LINK,
    REQUEST_RELOAD,
    REQUEST_RESET,
    REQUEST_CORRUPT,
    REQUEST_SEND,
    REQUEST_LISTEN,
    REQUEST_WATCH,
    REQUEST_SERVE,
    REQUEST_ANSWER,
    REQUEST_ASK,
    REQUEST_GATHER,
    REQUEST_FORGET,
    REQUEST_KIND_COUNT,
};

struct request {
    char *neighbor;       /* link */
    char *label;          /* forget */
    uint64_t seed;        /* corrupt */
    uint64_t id;          /* answer */
    usec_t timeout;       /* a report, send, ask */
    char *body;           /* send, ask, answer: bytes, or UTF-8 without NUL */
    size_t size;          /* up to MAX_MESSAGE_SIZE */
    size_t nodes;         /* gather */
    struct position from; /* listen */
    char *errors;         /* answer: its "stderr", or NULL */
    uint64_t *names;      /* ask: a `to` that is a list, in rising order; or NULL */
    size_t name_count;
    enum request_kind kind;
    bool is_data;
    bool up;                     /* link */
    bool failed;                 /* answer */
    bool is_paced, is_resumable; /* listen */
    bool is_brief;               /* watch: it need not be told who comes and goes */
    bool is_bulk;                /* send */
    bool has_topic;              /* if only an empty one */
    char topic[MAX_TOPIC_SIZE +
               1]; /* send, listen, serve, ask, or the name of a gathering; or empty */
    char to[MAX_LABEL_SIZE + 1]; /* a report, send, ask; or empty */
};

/* Takes any bytes. After a failure there is nothing to clear. */
bool request_parse(const char *line, size_t size, struct request *request, struct failure *failure);
void request_clear(struct request *request);

const char *request_command(enum request_kind kind);
bool request_find_command(const char *command, enum request_kind *kind);

static inline bool request_is_report(enum request_kind kind)
{
    return kind <= REQUEST_MEMBERS;
}

/* Whether the socket for users takes it: it changes nothing but by messages. */
bool request_is_for_users(enum request_kind kind);

/* An envelope with the request's topic and body, which stays the request's. */
struct envelope request_envelope(const struct request *request, enum envelope_kind kind);

#endif
