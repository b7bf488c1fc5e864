/* One request, from when it is made until its last line: what it is, and which lines are its. */
#ifndef MDST_CLIENT_CALL_H
#define MDST_CLIENT_CALL_H

#include "client/line.h"

enum call_kind {
    CALL_PROMPT,  /* the daemon owes its reply at once */
    CALL_SLOW,    /* it waits for other nodes */
    CALL_ASK,     /* likewise, and answers come before the reply */
    CALL_VERSION, /* the connection's own; what follows it is held back until the reply */
    CALL_LISTEN,  /* from here on, streams */
    CALL_SERVE,
    CALL_WATCH,
};

struct call {
    struct call *prev, *next;
    enum call_kind kind;
    void *tag;
    json_t *request;
    char *text; /* NULL once it is sent */
    size_t size, sent;
    bool was_open;     /* a stream that the daemon has once accepted */
    bool has_position; /* a listener, from a daemon */
    bool is_away;      /* and its owner knows that it is not open now */
};

/* Takes over the request. NULL without memory. */
struct call *call_create(json_t *request, const void *data, size_t size, void *tag);
struct call *call_create_version_check(void);
void call_destroy(struct call *call);

/* Makes a stream ready to be sent again. False without memory. */
bool call_renew(struct call *call);

const char *call_command(const struct call *call);

static inline bool call_is_stream(const struct call *call)
{
    return call->kind >= CALL_LISTEN;
}

/* Whether a daemon of version 1.0 would carry it out wrongly, by ignoring `to` or `topic`. */
bool call_needs_reach(const struct call *call);

/*
 * Finds whose the line is, among the open streams and the call whose reply is due, which may be
 * NULL. Sets the line's kind. NULL if it is nobody's.
 */
struct call *call_claim(struct call *streams, struct call *due, struct line *line);

#endif
