/* Where a listener stands among a topic's messages. To clients it is only a word to hand back. */
#ifndef MDST_CONTROL_POSITION_H
#define MDST_CONTROL_POSITION_H

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct position {
    uint64_t feed; /* 0 for "now" */
    uint64_t serial;
};

struct position_text {
    char text[40];
};

static inline struct position_text position_format(struct position position)
{
    struct position_text written;

    (void)snprintf(written.text, sizeof written.text, "%" PRIx64 "-%" PRIx64, position.feed,
                   position.serial);
    return written;
}

static inline bool position_parse(const char *text, struct position *position)
{
    char *end = NULL;

    *position = (struct position){0};
    if (strcmp(text, "now") == 0)
        return true;
    position->feed = strtoull(text, &end, 16);
    position->serial = *end == '-' ? strtoull(end + 1, NULL, 16) : 0;
    return position->feed != 0 && strcmp(position_format(*position).text, text) == 0;
}

#endif
