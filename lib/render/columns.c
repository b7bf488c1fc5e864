#include "render/columns.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "text/display.h"

enum {
    COLUMN_GAP = 2
};

void columns_add(struct columns *table, char *text)
{
    if (table->count == table->capacity) {
        table->capacity = 2 * table->capacity + 16;
        table->cells = memory_resize(table->cells, table->count, table->capacity, sizeof(char *));
    }
    table->cells[table->count++] = text;
}

void columns_add_words(struct columns *table, ...)
{
    va_list words;

    va_start(words, table);
    for (const char *word; (word = va_arg(words, const char *));)
        columns_add(table, memory_copy_text(word, strlen(word)));
    va_end(words);
}

/* Blanks are held back until text follows them, so that no line ends in any. */
static void print_row(char *const *cells, const char *layout, const size_t *widths, FILE *out)
{
    size_t blanks = 0;

    for (size_t column = 0; layout[column]; column++) {
        size_t slack = widths[column] - display_width(cells[column]);
        size_t before = layout[column] == 'r' ? slack : 0;

        blanks += before;
        if (cells[column][0]) {
            fprintf(out, "%*s%s", (int)blanks, "", cells[column]);
            blanks = 0;
        }
        blanks += slack - before + COLUMN_GAP;
    }
    fputc('\n', out);
}

void columns_flush(struct columns *table, FILE *out)
{
    size_t columns = strlen(table->layout);
    size_t *widths = memory_new(columns, sizeof *widths);

    for (size_t i = 0; i < table->count; i++) {
        size_t width = display_width(table->cells[i]);

        if (width > widths[i % columns])
            widths[i % columns] = width;
    }
    for (size_t i = 0; i + columns <= table->count; i += columns)
        print_row(table->cells + i, table->layout, widths, out);
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i]);
    free(table->cells);
    free(widths);
    *table = (struct columns){.layout = table->layout};
}
