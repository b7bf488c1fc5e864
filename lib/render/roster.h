/* The nodes that a `tree` or `routes` reply lists, as people want them: by label. */
#ifndef MDST_RENDER_ROSTER_H
#define MDST_RENDER_ROSTER_H

#include <jansson.h>

struct roster_entry {
    const json_t *row;
    char *title; /* the escaped label, followed by the name if the label does not tell it apart */
};

struct roster {
    struct roster_entry *entries; /* by label, with n2 before n10 */
    size_t count;
    json_t *index_by_name;
};

/* The rows must outlast the roster. */
struct roster roster_create(const json_t *rows);
void roster_destroy(struct roster *roster);

/* The index of the node that `object[key]` names, or `count` if there is none. */
size_t roster_find(const struct roster *roster, const json_t *object, const char *key);

#endif
