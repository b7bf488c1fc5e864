/* A quiet connection and a frozen daemon look alike, until a second connection asks. */
#ifndef MDST_CLIENT_PULSE_H
#define MDST_CLIENT_PULSE_H

#include "base/usec.h"

/* It starts with `fd` -1. */
struct pulse {
    int fd;
    usec_t heard; /* when a byte last moved */
    usec_t asked; /* NEVER unless a sign of life is owed */
    usec_t checked;
};

usec_t pulse_clock(void);

/* Notes a sign of life, and so closes the second connection. */
void pulse_note(struct pulse *pulse);

/* When pulse_check() is next due. That is false once the daemon has been mute for `patience`. */
usec_t pulse_due(const struct pulse *pulse, usec_t patience);
bool pulse_check(struct pulse *pulse, const char *path, usec_t patience);

#endif
