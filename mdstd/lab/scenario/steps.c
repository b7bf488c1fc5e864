#include "lab/scenario/steps.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/input/sheet.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "lab/number.h"
#include "lab/output.h"
#include "text/display.h"
#include "text/file.h"

enum {
    MAX_COMPLAINTS = 10,
    MAX_WORDS = 4, /* of a step */
};

/* What a table may call the columns of those words. */
static const char *const headings[MAX_WORDS] = {"action command step", "a nodea node source from",
                                                "b nodeb target to", "w weight"};

static const struct form {
    const char *name;
    const char *arguments;
    size_t count;
} forms[ACTION_COUNT] = {
    [ACTION_CUT] = {"cut", "A B", 2},         [ACTION_HEAL] = {"heal", "A B", 2},
    [ACTION_WEIGHT] = {"weight", "A B W", 3}, [ACTION_KILL] = {"kill", "A", 1},
    [ACTION_REVIVE] = {"revive", "A", 1},     [ACTION_CORRUPT] = {"corrupt", "A", 1},
    [ACTION_RESET] = {"reset", "A", 1},
};

struct reader {
    const struct topology *topology;
    bool *is_dead; /* by vertex, after the steps so far */
    struct failure failure;
};

const char *action_name(enum action action)
{
    return forms[action].name;
}

/* ACTION_COUNT if there is none. */
static enum action action_named(const char *word)
{
    enum action action = 0;

    while (action < ACTION_COUNT && !word_is_among(word, forms[action].name))
        action++;
    return action;
}

/*
 * What follows the line's action, or 0 if it has none. Tabs count only if there is one before each
 * argument, since people also align words with them.
 */
static char separator_of(char *line)
{
    char *action = line + strspn(line, "\"");
    char *end = action + strcspn(action, "\" \t,;|");
    const char next = end[strspn(end, "\" ")];
    size_t tabs = 0;

    for (const char *at = end; *at != '\0'; at++)
        tabs += *at == '\t';
    *end = '\0';

    const enum action named = action_named(action);
    if (named == ACTION_COUNT)
        return '\0';
    if (next == ',' || next == ';' || next == '|' || (next == '\t' && tabs == forms[named].count))
        return next;
    return BLANKS;
}

/* A spreadsheet's separator, if all steps agree on one. */
static char find_separator(const struct input *input)
{
    char *copy = memory_copy_text(input->text, input->size);
    char agreed = '\0';

    for (char *rest = copy, *line; (line = text_next_line(&rest)) != NULL;) {
        const char separator = separator_of(text_trim(line));

        if (separator != '\0')
            agreed = (char)(agreed == '\0' || agreed == separator ? separator : BLANKS);
    }
    free(copy);
    if (agreed == '\0' || path_has_extension(input->path, "csv tsv"))
        return dialect_guess_delimited(input);
    return agreed;
}

static char *text_of(enum action action, const struct row *row)
{
    struct memory_text text;

    memory_text_open(&text);
    fputs(forms[action].name, text.stream);
    for (size_t i = 1; i < row->count; i++)
        fprintf(text.stream, strchr(row->cells[i], ' ') != NULL ? " \"%s\"" : " %s", row->cells[i]);
    memory_text_close(&text);

    char *escaped = display_escape(text.bytes, text.size);
    free(text.bytes);
    return escaped;
}

static bool read_node(struct reader *reader, const char *word, vertex_t *node)
{
    *node = topology_match(reader->topology, word, &reader->failure);
    return *node != NO_VERTEX || failure_prefix(&reader->failure, "the network has ");
}

static bool read_link_step(struct reader *reader, const struct row *row, struct step *step)
{
    if (!read_node(reader, row->cells[2], &step->b))
        return false;
    if (graph_find_arc(reader->topology->graph, step->a, step->b) == NULL)
        return failure_set(&reader->failure, "there is no link between \"%s\" and \"%s\"",
                           row->cells[1], row->cells[2]);
    return step->action != ACTION_WEIGHT ||
           word_to_weight(row->cells[3], &step->weight, &reader->failure);
}

static bool read_node_step(struct reader *reader, const struct row *row, const struct step *step)
{
    bool *is_dead = &reader->is_dead[step->a];

    if (*is_dead != (step->action == ACTION_REVIVE))
        return failure_set(&reader->failure, "cannot %s \"%s\", which is %s at that point",
                           forms[step->action].name, row->cells[1], *is_dead ? "dead" : "running");
    *is_dead = step->action == ACTION_KILL;
    return true;
}

static bool read_step(struct reader *reader, const struct row *row, struct step *step)
{
    const enum action action = action_named(row->cells[0]);

    if (action == ACTION_COUNT)
        return failure_set(&reader->failure,
                           "\"%.60s\" is none of cut, heal, weight, kill, revive, corrupt and "
                           "reset; a comment starts with #",
                           row->cells[0]);

    const struct form *form = &forms[action];
    if (row->count != 1 + form->count)
        return failure_set(
            &reader->failure, "write %s %s%s", form->name, form->arguments,
            row->count > 1 + form->count ? ", with \"quotes\" around a name that has spaces" : "");
    *step = (struct step){action, NO_VERTEX, NO_VERTEX, NO_LENGTH, text_of(action, row)};
    return read_node(reader, row->cells[1], &step->a) &&
           (form->count > 1 ? read_link_step(reader, row, step)
                            : read_node_step(reader, row, step));
}

/* A header stands above all steps, perhaps below a title. */
static const struct row *find_header(const struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->row_count && i <= MAX_TITLE_ROWS; i++) {
        const struct row *row = &sheet->rows[i];
        const enum action action = action_named(row->cells[0]);

        if (action == ACTION_WEIGHT ? row_has_number(row, 1) : action != ACTION_COUNT)
            break;
        if (row_find(row, headings[0]) != NO_COLUMN && row_find(row, headings[1]) != NO_COLUMN) {
            sheet_note_title(sheet, i);
            return row;
        }
    }
    return NULL;
}

/* The row's words in a step's order, without the header's other columns. */
static struct row arrange(const struct row *row, const struct row *header, char *words[MAX_WORDS])
{
    struct row arranged = {.line = row->line, .count = 1, .cells = words};

    for (size_t i = 0; i < MAX_WORDS; i++) {
        words[i] = (char *)row_cell(row, row_find(header, headings[i]));
        if (*words[i] != '\0')
            arranged.count = i + 1;
    }
    return arranged;
}

static bool read_rows(struct steps *steps, const struct sheet *sheet,
                      const struct topology *topology)
{
    const size_t node_count = topology->graph->vertex_count;
    struct reader reader = {.topology = topology, .is_dead = memory_new(node_count, sizeof(bool))};
    const struct row *header = find_header(sheet);
    size_t complaints = 0;

    for (vertex_t v = 0; v < node_count; v++)
        reader.is_dead[v] = topology->sites[v].is_down;
    steps->items = memory_new(sheet->row_count, sizeof(*steps->items));
    for (size_t i = header != NULL ? (size_t)(header - sheet->rows) + 1 : 0;
         i < sheet->row_count && complaints < MAX_COMPLAINTS; i++) {
        char *words[MAX_WORDS];
        const struct row row =
            header != NULL ? arrange(&sheet->rows[i], header, words) : sheet->rows[i];

        if (!read_step(&reader, &row, &steps->items[steps->count++])) {
            complain("%s:%zu: %s", sheet->path, row.line, reader.failure.text);
            complaints++;
        }
    }
    free(reader.is_dead);
    return complaints == 0 &&
           (steps->count > 0 || complain("%s: there is no step in it", sheet->path));
}

bool steps_read(struct steps *steps, const char *path, const struct topology *topology)
{
    struct sheet sheet = {0};
    struct input input;

    *steps = (struct steps){0};
    if (!input_read(&input, path))
        return false;

    const bool done = input_check_lines(&input) &&
                      sheet_split(&sheet, &input, find_separator(&input)) &&
                      read_rows(steps, &sheet, topology);
    sheet_release(&sheet);
    free(input.text);
    return done;
}

void steps_release(struct steps *steps)
{
    for (size_t i = 0; i < steps->count; i++)
        free(steps->items[i].text);
    free(steps->items);
}
