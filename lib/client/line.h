/* A line from the daemon, or news of the connection, as the maker of a request gets it. */
#ifndef MDST_CLIENT_LINE_H
#define MDST_CLIENT_LINE_H

#include <jansson.h>
#include <stdbool.h>

#include "client/mdstctl.h"

enum line_kind {
    LINE_REPLY,    /* the request is done, or its stream is open; of `watch`, the first status */
    LINE_FAILED,   /* the request was refused, or the daemon is missing, mute or gone */
    LINE_ANSWER,   /* ask: each one, before the reply with "done" */
    LINE_MESSAGE,  /* listen */
    LINE_GAP,      /* listen */
    LINE_QUESTION, /* serve */
    LINE_CHANGE,   /* watch */
    LINE_AWAY,     /* a stream that reconnects has lost the daemon; open questions are void */
    LINE_BACK,     /* and is open again; the fields are those of a reply */
};

/* Its pointers last until the connection's next line. */
struct line {
    enum line_kind kind;
    bool is_last;   /* of its request */
    bool hides_gap; /* BACK: a listener may have missed messages, and the daemon will not say so */
    void *tag;      /* the request's */
    json_t *fields; /* NULL if the daemon wrote nothing; for "data", see `body` */
    const char *text; /* as it came, with the newline */
    size_t text_size;
    const char *body; /* the bytes of "text" or "data", and then a NUL; never NULL */
    size_t size;
    enum mdstctl_status status; /* FAILED and AWAY */
    const char *error;          /* likewise; it may quote a peer */
};

#endif
