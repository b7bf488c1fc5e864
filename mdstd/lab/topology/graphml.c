/* GraphML, put into the form that igraph reads best. Lines keep their numbers. */
#include <stdlib.h>
#include <string.h>

#include "lab/output.h"
#include "lab/topology/igraph_import.h"
#include "lab/topology/readers.h"
#include "text/file.h"

/* The text is UTF-8 by now, whatever encoding it declares. */
static void blank_declaration(char *text)
{
    char *start = text_skip_blanks(text);
    const char *end = strstr(start, "?>");

    if (strncasecmp(start, "<?xml", strlen("<?xml")) != 0 || end == NULL)
        return;
    for (; start < end + strlen("?>"); start++)
        if (*start != '\n')
            *start = ' ';
}

/* The size of the text up to the closing quote, if it starts with `name="value"`; else 0. */
static size_t size_of_setting(const char *text, const char *name)
{
    if (strncmp(text, name, strlen(name)) != 0)
        return 0;

    const char *open = text + strlen(name);
    if (*open != '"' && *open != '\'')
        return 0;

    const char *close = open + 1 + strcspn(open + 1, *open == '"' ? "\"<\n" : "'<\n");
    return *close == *open ? (size_t)(close - text) : 0;
}

/*
 * Every attribute becomes a string, so that a bad weight is reported with its edge. Every name
 * gets a number, because igraph shows only the first of a name, and NetworkX declares `weight`
 * twice if some are whole and some are not.
 */
static void rewrite_keys(const char *text, FILE *out)
{
    size_t serial = 0;

    while (*text != '\0') {
        size_t name_size = size_of_setting(text, "attr.name=");
        size_t type_size = size_of_setting(text, "attr.type=");

        if (name_size > 0) {
            fprintf(out, "%.*s%c%zu", (int)name_size, text, NAME_SERIAL_MARK, serial++);
            text += name_size;
        } else if (type_size > 0) {
            fputs("attr.type=\"string\"", out);
            text += type_size + 1;
        } else {
            fputc(*text++, out);
        }
    }
}

bool graphml_read(struct draft *draft, const struct input *input)
{
    struct memory_text text;

    blank_declaration(input->text);
    memory_text_open(&text);
    rewrite_keys(input->text, text.stream);
    memory_text_close(&text);

    bool done = import_with_igraph(draft, IMPORT_GRAPHML, text.bytes);
    free(text.bytes);
    return done;
}
