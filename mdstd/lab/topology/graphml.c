/* GraphML, with the slips mended that igraph would refuse. Lines keep their numbers. */
#include <string.h>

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

static void mend_integer_type(char *text)
{
    static const char wrong[] = "attr.type=\"integer\"";
    static const char right[] = "attr.type=\"long\"   ";

    for (char *at = text; (at = strstr(at, wrong)) != NULL;)
        at = mempcpy(at, right, sizeof(right) - 1);
}

bool graphml_read(struct draft *draft, const struct input *input)
{
    blank_declaration(input->text);
    mend_integer_type(input->text);
    return import_with_igraph(draft, IMPORT_GRAPHML, input->text);
}
