/*
 * What a daemon broadcasts about a call of `gather`, as the body of an ENVELOPE_GATHER: the stage
 * (a byte), the id, life and digest (8 bytes each), the nodes and milliseconds (varints), the name
 * (a byte for its size, then the text), and last the value.
 */
#ifndef MDST_CONTROL_GATHER_NOTE_H
#define MDST_CONTROL_GATHER_NOTE_H

#include "base/usec.h"
#include "control/envelope.h"

enum {
    MAX_GATHER_VALUE_SIZE = 16384
};

/* These numbers are on the wire. */
enum gather_stage {
    GATHER_WAITING,
    GATHER_GAVE_UP,
    GATHER_DONE,
};

struct gather_note {
    enum gather_stage stage;
    uint64_t id;     /* of the call */
    uint64_t life;   /* of its daemon; unlike a node's name, it outlasts a reset */
    uint64_t digest; /* when done: of the calls that it was gathered with */
    size_t nodes;
    usec_t lifetime; /* of a waiting call, unless it is repeated */
    char name[MAX_TOPIC_SIZE + 1];
    const char *value;
    size_t size;
};

/* The body, to be freed. */
char *gather_note_write(const struct gather_note *note, size_t *size);

/* Takes any bytes; the value then points into them. */
bool gather_note_read(const void *body, size_t size, struct gather_note *note);

#endif
