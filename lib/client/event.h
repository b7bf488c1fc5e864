/* The public event, and all that it owns. */
#ifndef MDST_CLIENT_EVENT_H
#define MDST_CLIENT_EVENT_H

#include "client/line.h"

struct owned_event {
    struct mdstctl_event event; /* first, so that a pointer to it leads here */
    struct owned_event *prev, *next;
    const char *error;
    json_t *fields;
    json_t *texts; /* an array of the strings that the event points into */
    struct mdstctl_value *values;
    size_t capacity;
    bool is_incomplete; /* memory ran out */
};

/* NULL without memory. */
struct owned_event *event_create(enum mdstctl_kind kind);
void event_destroy(struct owned_event *owned);

/* Copies the line into it, with the values that the reply to `ask` or `gather` lists. */
void event_fill(struct owned_event *owned, const struct line *line);
void event_set_topic(struct owned_event *owned, const char *topic);
void event_add_answer(struct owned_event *owned, const struct line *line);

#endif
