#include "lab/input/sheet.h"

#include <csv.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lab/array.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "text/file.h"

struct splitter {
    struct sheet *sheet;
    size_t line;
    size_t places;
    bool is_too_wide;
    size_t cell_count;
    size_t row_start; /* the first cell of the row in the making */
    char *free_space; /* in the storage, which has room for a terminator after every byte */
};

static void add_cell(void *bytes, size_t size, void *context)
{
    struct splitter *splitter = context;
    struct sheet *sheet = splitter->sheet;
    char *cell = splitter->free_space;

    if (size > 0)
        memcpy(cell, bytes, size);
    cell[size] = '\0';
    splitter->free_space += size + 1;
    sheet->cells = array_make_room(sheet->cells, splitter->cell_count, sizeof(*sheet->cells));
    sheet->cells[splitter->cell_count++] = text_trim(cell);
}

static void end_row(int terminator, void *context)
{
    struct splitter *splitter = context;
    struct sheet *sheet = splitter->sheet;
    size_t width = splitter->cell_count - splitter->row_start;

    (void)terminator;
    sheet->width = width > sheet->width ? width : sheet->width;
    while (splitter->cell_count > splitter->row_start &&
           *sheet->cells[splitter->cell_count - 1] == '\0')
        splitter->cell_count--;
    if (splitter->cell_count == splitter->row_start) {
        splitter->places += width > 1;
        return;
    }
    splitter->is_too_wide |= splitter->cell_count - splitter->row_start > MAX_ROW_CELLS;
    sheet->rows = array_make_room(sheet->rows, sheet->row_count, sizeof(*sheet->rows));
    sheet->rows[sheet->row_count++] =
        (struct row){.line = splitter->line,
                     .place = splitter->places++,
                     .count = splitter->cell_count - splitter->row_start};
    splitter->row_start = splitter->cell_count;
}

static bool check_width(const struct splitter *splitter)
{
    return !splitter->is_too_wide || complain("%s:%zu: more than the limit of %d fields",
                                              splitter->sheet->path, splitter->line, MAX_ROW_CELLS);
}

static char *end_of_word(char *word)
{
    while (*word != '\0' && *word != '#' && text_blank_size(word) == 0)
        word++;
    return word;
}

/* A word may be "in quotes", and a tuple or a dictionary in braces is one word. */
static bool split_words(struct splitter *splitter, char *line)
{
    for (line = text_skip_blanks(line); *line != '\0' && *line != '#';) {
        char *end = end_of_word(line);

        if (*line == '"') {
            end = strchr(++line, '"');
            if (end == NULL)
                return complain("%s:%zu: a quote is not closed", splitter->sheet->path,
                                splitter->line);
            *end = ' ';
        } else if (tuple_size(line) > 0) {
            end = line + tuple_size(line);
        } else if (*line == '{' && splitter->cell_count == splitter->row_start + 2) {
            char *brace = strrchr(line, '}');

            end = brace != NULL ? brace + 1 : strchr(line, '\0');
        }
        add_cell(line, (size_t)(end - line), splitter);
        line = text_skip_blanks(end);
    }
    end_row('\n', splitter);
    return check_width(splitter);
}

/* As in the edge lists of the KONECT collection. */
static bool is_percent_comment(const char *line)
{
    return line[0] == '%' && !isalnum((unsigned char)line[1]);
}

static bool split_by_blanks(struct splitter *splitter, char *text)
{
    for (char *line; (line = text_next_line(&text)) != NULL; splitter->line++)
        if (!is_percent_comment(line) && !split_words(splitter, line))
            return false;
    return true;
}

/* In CSV a name may be "Rack #1" without quotes, so not every # starts a comment. */
static bool starts_comment(const char *cell, const char *mark, bool is_first_cell)
{
    if (is_first_cell && mark == cell)
        return true;
    if (mark > cell && isblank((unsigned char)mark[-1]) && !isdigit((unsigned char)mark[1]))
        return true;
    return !is_first_cell && isdigit((unsigned char)*cell) &&
           cell + strspn(cell, "0123456789., ") == mark;
}

/* `quoted` carries over from line to line, as a quoted cell may. */
static size_t size_before_comment(char *line, char separator, bool *quoted)
{
    const char *first_cell = text_skip_blanks(line);
    const char *cell = first_cell;
    char *at = line;

    for (; *at != '\0'; at++) {
        *quoted ^= *at == '"';
        if (!*quoted && *at == '#' && starts_comment(cell, at, cell == first_cell))
            break;
        if (!*quoted && *at == separator && at >= cell)
            cell = at + 1 + strspn(at + 1, " ");
    }
    return (size_t)(at - line);
}

static bool feed_lines(struct splitter *splitter, struct csv_parser *parser, char *text)
{
    const struct sheet *sheet = splitter->sheet;
    bool quoted = false;
    size_t number = 1;

    for (char *line; (line = text_next_line(&text)) != NULL; number++) {
        if (!quoted)
            splitter->line = number;

        size_t size = size_before_comment(line, sheet->separator, &quoted);
        line[size++] = '\n';
        if (csv_parse(parser, line, size, add_cell, end_row, splitter) != size)
            return complain("%s:%zu: %s", sheet->path, number,
                            csv_error(parser) == CSV_ENOMEM
                                ? "out of memory"
                                : "a quote is misplaced; inside a quoted cell, write it twice");
        if (!check_width(splitter))
            return false;
    }
    if (csv_fini(parser, add_cell, end_row, splitter) != 0)
        return complain("%s:%zu: a quote is not closed", sheet->path, splitter->line);
    return true;
}

static int is_space(unsigned char character)
{
    return character == ' ';
}

static bool split_by_separator(struct splitter *splitter, char *text)
{
    struct csv_parser parser;

    csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI);
    csv_set_delim(&parser, (unsigned char)splitter->sheet->separator);
    csv_set_blk_size(&parser, strlen(text) + 2); /* it grows its buffer by steps of this */
    if (splitter->sheet->separator == '\t')
        csv_set_space_func(&parser, is_space);

    bool done = feed_lines(splitter, &parser, text);
    csv_free(&parser);
    return done;
}

bool sheet_split(struct sheet *sheet, const struct input *input, char separator)
{
    *sheet = (struct sheet){
        .path = input->path, .separator = separator, .storage = memory_new(input->size + 1, 2)};

    struct splitter splitter = {.sheet = sheet, .line = 1, .free_space = sheet->storage};
    bool done = separator == BLANKS ? split_by_blanks(&splitter, input->text)
                                    : split_by_separator(&splitter, input->text);

    for (size_t i = 0, first = 0; i < sheet->row_count; first += sheet->rows[i++].count)
        sheet->rows[i].cells = sheet->cells + first;
    return done;
}

void sheet_release(struct sheet *sheet)
{
    free(sheet->rows);
    free(sheet->cells);
    free(sheet->storage);
}

const char *row_cell(const struct row *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}

size_t row_find(const struct row *row, const char *keywords)
{
    for (size_t i = 0; i < row->count; i++)
        if (word_is_among(row->cells[i], keywords))
            return i;
    return NO_COLUMN;
}

bool row_equals(const struct row *a, const struct row *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (strcmp(a->cells[i], row_cell(b, i)) != 0)
            return false;
    return a->count == b->count;
}

bool row_has_number(const struct row *row, size_t column)
{
    for (; column < row->count; column++)
        if (word_is_numeric(row->cells[column]))
            return true;
    return false;
}

void sheet_note_title(const struct sheet *sheet, size_t header)
{
    if (header > 0)
        note("%s: all above line %zu is taken for a title", sheet->path, sheet->rows[header].line);
}
