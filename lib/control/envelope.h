/*
 * What daemons say to each other inside the delivery layer's messages.
 *
 * The first byte holds the kind and three flags. Then come those of the id (8 bytes), the number (a
 * varint) and the topic (a byte for its size, then the text) that the kind has, and last the body.
 */
#ifndef MDST_CONTROL_ENVELOPE_H
#define MDST_CONTROL_ENVELOPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_TOPIC_SIZE = 255,
    MAX_ERRORS_SIZE = 4096, /* of the standard error that goes with an answer */
};

/* These numbers are on the wire. A later release may add some, which this one ignores. */
enum envelope_kind {
    ENVELOPE_PLAIN,      /* a message without a topic */
    ENVELOPE_TOPICAL,    /* and with one */
    ENVELOPE_QUESTION,   /* `number` is the milliseconds that its asker will wait */
    ENVELOPE_ANSWER,     /* from here on, each bears the id of the request that it concerns */
    ENVELOPE_UNSERVED,   /* nothing serves the topic */
    ENVELOPE_ABANDONED,  /* the server has gone without answering */
    ENVELOPE_RENAMED,    /* the asker now has this message's sender's name */
    ENVELOPE_REPORT,     /* a part; `number` is its offset. If it has failed, the body says why. */
    ENVELOPE_GET_REPORT, /* `topic` is the command, and `number` as in a question */
    ENVELOPE_GATHER,     /* the body is a call of `gather`, or its end */
    ENVELOPE_ERRORS,     /* the standard error of the answer that follows */
    ENVELOPE_LATE,    /* a question waits until its asker shows, by RENAMED, that it still does */
    ENVELOPE_LEAVING, /* its sender is stopping in order */
    ENVELOPE_FORGET,  /* `topic` is the label of a gone node */
    ENVELOPE_KIND_COUNT,
};

struct envelope {
    enum envelope_kind kind;
    bool is_data; /* the body is bytes, not text */
    bool failed;
    bool has_more; /* another part follows; in a question, its asker knows ENVELOPE_LATE */
    uint64_t id;
    uint64_t number;
    char topic[MAX_TOPIC_SIZE + 1];
    const char *body;
    size_t size; /* up to MAX_MESSAGE_SIZE */
};

/* The payload, to be freed. */
uint8_t *envelope_write(const struct envelope *envelope, size_t *size);

/* Takes any bytes; the body then points into them. False if they are malformed or of a new kind. */
bool envelope_read(const void *payload, size_t size, struct envelope *envelope);

#endif
