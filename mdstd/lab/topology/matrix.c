/* A matrix: each cell off the diagonal that is no hole is a link from its row to its column. */
#include <stdlib.h>

#include "base/memory.h"
#include "lab/input/spelling.h"
#include "lab/input/words.h"
#include "lab/topology/readers.h"
#include "render/field.h"

#define MARGIN_WORDS "total sum all avg average mean median min max std count id no # index"

struct matrix {
    struct draft *draft;
    const struct sheet *sheet;
    const struct matrix_layout *layout;
    bool goes_by_name;
    vertex_t *node_of; /* by column; NO_VERTEX where there is none */
    bool *has_row;     /* by node */
    struct word_list left_out;
};

/* A row or a column that the other side lacks may be of totals or of remarks. */
static bool is_margin(struct matrix *matrix, const char *name, bool has_values)
{
    if (has_values && !word_is_among(name, MARGIN_WORDS))
        return false;
    word_list_add(&matrix->left_out, "\"%.40s\"", name);
    return true;
}

static bool has_values(const struct matrix *matrix, size_t column)
{
    bool is_empty = true;

    for (size_t i = matrix->layout->first_row; i < matrix->sheet->row_count; i++) {
        const char *cell = row_cell(&matrix->sheet->rows[i], column);

        if (word_is_numeric(cell))
            return true;
        is_empty &= matrix_is_hole(cell);
    }
    return is_empty;
}

static json_t *index_rows(const struct matrix *matrix)
{
    size_t first = matrix->layout->first_row;
    size_t count = matrix->sheet->row_count - first;
    char **names = memory_new(count, sizeof(*names));

    for (size_t i = 0; i < count; i++)
        names[i] = (char *)row_cell(&matrix->sheet->rows[first + i], matrix->layout->name_column);

    json_t *index = spelling_index(names, count);
    free(names);
    return index;
}

/* Without names, the nodes are numbered from 0. */
static bool add_column(struct matrix *matrix, size_t column, const json_t *rows)
{
    const struct matrix_layout *layout = matrix->layout;
    size_t count = matrix->draft->site_count;
    size_t own_row = layout->first_row + (layout->name_column == NO_COLUMN ? 0 : count);
    const struct row *row = layout->header != NULL ? layout->header : &matrix->sheet->rows[own_row];
    const char *name =
        row_cell(row, layout->header != NULL ? column - layout->shift : layout->name_column);

    if (matrix->goes_by_name && spelling_place(rows, name) == SIZE_MAX &&
        is_margin(matrix, name, *name != '\0' && has_values(matrix, column)))
        return true;

    char *id = layout->header != NULL || layout->name_column == 0 ? field_format("%s", name)
                                                                  : field_format("%zu", count);
    bool is_new = *id != '\0' && (matrix->node_of[column] = draft_node(matrix->draft, id)) == count;
    free(id);
    return is_new || complain("%s:%zu: node %zu of the matrix needs a name of its own",
                              matrix->sheet->path, row->line, count + 1);
}

/* Between blanks a hole leaves no trace, so only a lower triangle's rows may be short. */
static bool check_width(const struct matrix *matrix, const struct row *row, size_t node)
{
    const struct sheet *sheet = matrix->sheet;
    size_t names = matrix->layout->name_column != NO_COLUMN;
    size_t count = row->count - names;
    size_t size = matrix->layout->width - names;
    bool is_lower =
        sheet->rows[matrix->layout->first_row].count <= 2 && (count == node || count == node + 1);

    if (count > size || (count < size && sheet->separator == BLANKS && !is_lower))
        return complain("%s:%zu: %zu values in a matrix of %zu columns; write - for a missing one",
                        sheet->path, row->line, count, size);
    return true;
}

static bool read_row(struct matrix *matrix, const struct row *row, vertex_t node)
{
    if (!check_width(matrix, row, node))
        return false;
    if (matrix->has_row[node])
        return complain("%s:%zu: a second row for \"%.60s\"", matrix->sheet->path, row->line,
                        matrix->draft->sites[node].id);
    matrix->has_row[node] = true;
    for (size_t column = 0; column < row->count; column++) {
        vertex_t other = matrix->node_of[column];

        if (other != NO_VERTEX && other != node && !matrix_is_hole(row->cells[column])) {
            draft_add_link(matrix->draft, node, other, row->line);
            draft_describe_link(matrix->draft, "weight", row->cells[column]);
        }
    }
    return true;
}

static bool read_named_row(struct matrix *matrix, const struct row *row, const json_t *columns)
{
    const char *name = row_cell(row, matrix->layout->name_column);
    size_t place = spelling_place(columns, name);
    vertex_t node = place != SIZE_MAX ? matrix->node_of[place + matrix->layout->shift] : NO_VERTEX;

    if (node == NO_VERTEX && is_margin(matrix, name, row_has_number(row, 0)))
        return true;
    if (*name == '\0')
        return complain("%s:%zu: this row of the matrix has no name", matrix->sheet->path,
                        row->line);
    return read_row(matrix, row, node != NO_VERTEX ? node : draft_node(matrix->draft, name));
}

/* More rows than columns or the reverse is fine, but both at once are likely one node misspelled.
 */
static bool check_names(const struct matrix *matrix, size_t columns)
{
    const struct draft *draft = matrix->draft;

    for (size_t v = 0; v < columns && columns < draft->site_count; v++)
        if (!matrix->has_row[v])
            return complain(
                "%s: the row \"%.60s\" has no column, and the column \"%.60s\" no row; if "
                "that is meant, give --format matrix",
                draft->path, draft->sites[columns].id, draft->sites[v].id);
    return true;
}

static bool read_cells(struct matrix *matrix, bool is_certain)
{
    const struct matrix_layout *layout = matrix->layout;
    json_t *rows = index_rows(matrix);
    json_t *columns =
        matrix->goes_by_name ? spelling_index(layout->header->cells, layout->header->count) : NULL;
    bool done = true;

    for (size_t i = 0; done && i < layout->width; i++) {
        matrix->node_of[i] = NO_VERTEX;
        done = i == layout->name_column || add_column(matrix, i, rows);
    }

    size_t column_count = matrix->draft->site_count;
    for (size_t i = layout->first_row; done && i < matrix->sheet->row_count; i++) {
        const struct row *row = &matrix->sheet->rows[i];

        done = matrix->goes_by_name
                   ? read_named_row(matrix, row, columns)
                   : read_row(matrix, row, (vertex_t)matrix_node_at(matrix->sheet, layout, i));
    }
    json_decref(rows);
    json_decref(columns);
    return done && (is_certain || check_names(matrix, column_count));
}

bool matrix_read(struct draft *draft, const struct sheet *sheet, const struct matrix_layout *layout,
                 bool is_certain)
{
    struct matrix matrix = {
        .draft = draft,
        .sheet = sheet,
        .layout = layout,
        .goes_by_name = layout->header != NULL && layout->name_column != NO_COLUMN,
        .node_of = memory_new(layout->width, sizeof(*matrix.node_of)),
        .has_row = memory_new(layout->width + sheet->row_count, sizeof(*matrix.has_row)),
    };

    draft->is_matrix = draft->ones_are_defaults = true;
    sheet_note_title(sheet, layout->first_row - (layout->header != NULL));

    bool done = read_cells(&matrix, is_certain);
    if (done)
        note("%s: read as a matrix of %zu nodes; holes (empty, zero or negative cells): %zu",
             sheet->path, draft->site_count,
             draft->site_count * (draft->site_count - 1) - draft->link_count);
    if (done && matrix.left_out.text[0] != '\0')
        note("%s: rows and columns that are left out: %s", sheet->path, matrix.left_out.text);
    free(matrix.node_of);
    free(matrix.has_row);
    return done;
}
