#include "render/dot.h"

#include <stdlib.h>

#include "render/field.h"
#include "render/roster.h"
#include "render/tree.h"

#define CENTER_STYLE ", color=red, penwidth=3"

void render_dot_text(FILE *out, const char *text)
{
    for (; *text; text++) {
        if (*text == '&')
            fputs("&amp;", out);
        else if (*text == '"' || *text == '\\')
            fprintf(out, "\\%c", *text);
        else
            fputc(*text, out);
    }
}

static void print_label(FILE *out, const char *text)
{
    fputs("label=\"", out);
    render_dot_text(out, text);
    fputc('"', out);
}

static void print_caption(FILE *out, const json_t *reply)
{
    char *diameter = field_text(reply, "diameter");
    char *place = center_place(reply);
    char *caption = field_format("diameter %s, center %s", diameter, place);

    fputs("    ", out);
    print_label(out, caption);
    fputs(";\n", out);
    free(diameter);
    free(place);
    free(caption);
}

static void print_link(FILE *out, const struct roster *roster, size_t child, bool holds_center)
{
    const json_t *row = roster->entries[child].row;
    size_t parent = roster_find(roster, row, "parent");

    if (parent == roster->count)
        return;

    char *weight = field_text(row, "weight");
    fprintf(out, "    n%zu -- n%zu [", parent, child);
    print_label(out, weight);
    fprintf(out, "%s];\n", holds_center ? CENTER_STYLE : "");
    free(weight);
}

void render_tree_dot(FILE *out, const json_t *reply)
{
    const json_t *center = json_object_get(reply, "center");
    struct roster roster = roster_create(json_object_get(reply, "tree"));
    size_t u = roster_find(&roster, center, "u");
    size_t v = roster_find(&roster, center, "v");

    fputs("graph mdst {\n", out);
    print_caption(out, reply);
    for (size_t node = 0; node < roster.count; node++) {
        fprintf(out, "    n%zu [", node);
        print_label(out, roster.entries[node].title);
        fprintf(out, "%s];\n", node == u && v == roster.count ? CENTER_STYLE : "");
    }
    for (size_t node = 0; node < roster.count; node++)
        print_link(out, &roster, node, node == v);
    fputs("}\n", out);
    roster_destroy(&roster);
}
