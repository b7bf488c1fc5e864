#include "render/tree.h"

#include <langinfo.h>
#include <locale.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "render/columns.h"
#include "render/field.h"
#include "render/roster.h"

/* Below this level a branch goes on at the left margin, so that no line grows with the depth. */
enum {
    MAX_LEVELS = 12
};

struct strokes {
    const char *fork;
    const char *last_fork;
    const char *trunk;
    const char *center;
};

static const struct strokes UNICODE_STROKES = {"├─ ", "└─ ", "│  ", "◆"};
static const struct strokes ASCII_STROKES = {"|- ", "`- ", "|  ", "*"};

/* Nodes are the roster's indices. The one past them stands for a center inside a link. */
struct drawing {
    struct roster roster;
    size_t *first_child;
    size_t *next_sibling;
    size_t *postponed; /* nodes whose children did not fit */
    size_t postponed_count;
    size_t self;
    const struct strokes *strokes;
    struct columns table;
};

#define NO_NODE SIZE_MAX

/* Which end is u depends on the names, which are random. People get the ends by label. */
static char *place_inside_link(const json_t *center)
{
    bool is_turned =
        strverscmp(field_string(center, "u_label"), field_string(center, "v_label")) > 0;
    double from_u = json_number_value(json_object_get(center, "offset"));
    double from_v = json_number_value(json_object_get(center, "weight")) - from_u;
    char *first = field_text(center, is_turned ? "v_label" : "u_label");
    char *second = field_text(center, is_turned ? "u_label" : "v_label");
    char *offset = field_number(is_turned ? from_v : from_u);
    char *place = field_format("between %s and %s, %s from %s", first, second, offset, first);

    free(first);
    free(second);
    free(offset);
    return place;
}

char *center_place(const json_t *reply)
{
    const json_t *center = json_object_get(reply, "center");

    if (!json_is_object(center))
        return field_format("not known yet");
    if (field_is_set(center, "v"))
        return place_inside_link(center);

    char *label = field_text(center, "u_label");
    char *place = field_format("at %s", label);
    free(label);
    return place;
}

static const struct strokes *strokes_for_terminal(void)
{
    locale_t locale = newlocale(LC_CTYPE_MASK, "", (locale_t)0);

    if (!locale)
        return &ASCII_STROKES;

    bool is_utf8 = strcmp(nl_langinfo_l(CODESET, locale), "UTF-8") == 0;
    freelocale(locale);
    return is_utf8 ? &UNICODE_STROKES : &ASCII_STROKES;
}

/* Hangs u, and v if there is one, from the center. */
static void link_children(struct drawing *drawing, const json_t *center)
{
    const struct roster *roster = &drawing->roster;
    size_t v = roster_find(roster, center, "v");

    for (size_t node = 0; node <= roster->count; node++)
        drawing->first_child[node] = NO_NODE;
    for (size_t node = roster->count; node-- > 0;) {
        size_t parent = roster_find(roster, roster->entries[node].row, "parent");

        if (node == v)
            parent = roster->count;
        drawing->next_sibling[node] = drawing->first_child[parent];
        drawing->first_child[parent] = node;
    }
}

/* Takes over `lead`, which is all that stands before the label. */
static void add_node(struct drawing *drawing, size_t node, char *lead, const char *remark,
                     const char *weight_key)
{
    const struct roster_entry *entry = &drawing->roster.entries[node];

    columns_add(&drawing->table, field_format("%s%s%s%s", lead, entry->title,
                                              node == drawing->self ? " (this node)" : "", remark));
    columns_add(&drawing->table, field_text(entry->row, weight_key));
    columns_add(&drawing->table, field_text(entry->row, "depth"));
    free(lead);
}

static void add_children(struct drawing *drawing, size_t parent, const char *indent, int level)
{
    const struct strokes *strokes = drawing->strokes;
    /* An end of the center's link is as far from the center as it is deep. */
    const char *weight_key = parent == drawing->roster.count ? "depth" : "weight";

    for (size_t node = drawing->first_child[parent]; node != NO_NODE;
         node = drawing->next_sibling[node]) {
        bool is_last = drawing->next_sibling[node] == NO_NODE;
        char *lead = field_format("%s%s", indent, is_last ? strokes->last_fork : strokes->fork);

        if (level == MAX_LEVELS && drawing->first_child[node] != NO_NODE) {
            add_node(drawing, node, lead, " (see below)", weight_key);
            drawing->postponed[drawing->postponed_count++] = node;
        } else {
            char *deeper = field_format("%s%s", indent, is_last ? "   " : strokes->trunk);

            add_node(drawing, node, lead, "", weight_key);
            add_children(drawing, node, deeper, level + 1);
            free(deeper);
        }
    }
}

static void add_tree(struct drawing *drawing, const json_t *center)
{
    struct columns *table = &drawing->table;
    size_t top = drawing->roster.count;

    columns_add_words(table, "NODE", "WEIGHT", "DEPTH", NULL);
    if (field_is_set(center, "v") || drawing->first_child[top] == NO_NODE) {
        columns_add(table, field_format("%s center", drawing->strokes->center));
        columns_add_words(table, "-", "0", NULL);
    } else {
        top = drawing->first_child[top];
        add_node(drawing, top, field_format("%s ", drawing->strokes->center), " (center)",
                 "weight");
    }
    add_children(drawing, top, "", 1);

    while (drawing->postponed_count > 0) {
        size_t node = drawing->postponed[--drawing->postponed_count];

        columns_add_words(table, "", "", "", NULL);
        columns_add(table, field_format("%s (continued)", drawing->roster.entries[node].title));
        columns_add_words(table, "", "", NULL);
        add_children(drawing, node, "", 1);
    }
}

static void print_summary(FILE *out, const json_t *reply)
{
    size_t count = json_array_size(json_object_get(reply, "tree"));
    char *diameter = field_text(reply, "diameter");
    char *place = center_place(reply);

    fprintf(out, "%zu node%s, diameter %s\ncenter %s\n\n", count, count == 1 ? "" : "s", diameter,
            place);
    free(diameter);
    free(place);
}

void render_tree(FILE *out, const json_t *reply)
{
    const json_t *center = json_object_get(reply, "center");
    struct drawing drawing = {
        .roster = roster_create(json_object_get(reply, "tree")),
        .strokes = strokes_for_terminal(),
        .table = {.layout = "lrr"},
    };
    size_t slots = drawing.roster.count + 1;

    drawing.first_child = memory_new(slots, sizeof(size_t));
    drawing.next_sibling = memory_new(slots, sizeof(size_t));
    drawing.postponed = memory_new(slots, sizeof(size_t));
    drawing.self = roster_find(&drawing.roster, reply, "self");
    link_children(&drawing, center);
    add_tree(&drawing, center);

    print_summary(out, reply);
    columns_flush(&drawing.table, out);
    free(drawing.first_child);
    free(drawing.next_sibling);
    free(drawing.postponed);
    roster_destroy(&drawing.roster);
}
