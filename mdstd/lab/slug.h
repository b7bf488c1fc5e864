/* Short unique names, made from labels, that are safe as file names and as words of a shell. */
#ifndef MDST_LAB_SLUG_H
#define MDST_LAB_SLUG_H

#include <stdbool.h>
#include <stddef.h>

struct slug_request {
    const char *label;
    const char *id; /* added to the slugs of all that would share one */
    char **slug;    /* receives a text to be freed */
};

void slugs_assign(const struct slug_request *requests, size_t count);

/* Whether a text could be a slug, and so names an entry of a folder and nothing outside it. */
bool slug_is_safe(const char *text);

#endif
