#include "render/roster.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "render/field.h"

static int compare_members(const struct roster_entry *a, const struct roster_entry *b,
                           const char *key)
{
    return strverscmp(field_string(a->row, key), field_string(b->row, key));
}

static int compare_entries(const void *a, const void *b)
{
    int order = compare_members(a, b, "label");

    return order != 0 ? order : compare_members(a, b, "name");
}

static bool label_is_telling(const struct roster *roster, size_t i)
{
    const struct roster_entry *entry = &roster->entries[i];

    if (i > 0 && compare_members(entry, entry - 1, "label") == 0)
        return false;
    if (i + 1 < roster->count && compare_members(entry, entry + 1, "label") == 0)
        return false;
    return field_string(entry->row, "label")[0] != '\0';
}

static char *title_of(const struct roster *roster, size_t i)
{
    char *label = field_text(roster->entries[i].row, "label");

    if (label_is_telling(roster, i))
        return label;

    char *name = field_text(roster->entries[i].row, "name");
    char *title = field_format("%s [%s]", label, name);
    free(label);
    free(name);
    return title;
}

struct roster roster_create(const json_t *rows)
{
    struct roster roster = {.count = json_array_size(rows), .index_by_name = json_object()};

    roster.entries = memory_new(roster.count, sizeof *roster.entries);
    for (size_t i = 0; i < roster.count; i++)
        roster.entries[i].row = json_array_get(rows, i);
    qsort(roster.entries, roster.count, sizeof *roster.entries, compare_entries);
    for (size_t i = 0; i < roster.count; i++) {
        roster.entries[i].title = title_of(&roster, i);
        json_object_set_new(roster.index_by_name, field_string(roster.entries[i].row, "name"),
                            json_integer((json_int_t)i));
    }
    return roster;
}

void roster_destroy(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++)
        free(roster->entries[i].title);
    free(roster->entries);
    json_decref(roster->index_by_name);
}

size_t roster_find(const struct roster *roster, const json_t *object, const char *key)
{
    const json_t *index = json_object_get(roster->index_by_name, field_string(object, key));

    return index && field_is_set(object, key) ? (size_t)json_integer_value(index) : roster->count;
}
