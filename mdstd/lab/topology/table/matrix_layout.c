#include "lab/topology/table/matrix_layout.h"

#include <string.h>

#include "base/memory.h"
#include "lab/input/spelling.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "lab/topology/table/edge_header.h"

enum {
    SAMPLE_ROWS = 20,
    EDGE_WIDTH = 3,
};

static bool is_missing(const char *cell)
{
    return cell[strspn(cell, "-?*. ")] == '\0' ||
           word_is_among(cell, "x na n/a #n/a nan inf infinity null none nil timeout unreachable");
}

static bool is_value(const char *cell)
{
    return word_is_numeric(cell) || is_missing(cell);
}

bool matrix_is_hole(const char *cell)
{
    if (word_is_numeric(cell))
        return *cell == '-' || strcspn(cell, "123456789") >= strcspn(cell, "eE");
    return is_missing(cell);
}

static bool has_only_values(const struct row *row, size_t column)
{
    for (; column < row->count; column++)
        if (!is_value(row->cells[column]))
            return false;
    return true;
}

/* The first rows below a would-be header, if their names are in one column. */
struct sample {
    size_t rows;
    size_t named;    /* like a column */
    size_t numbered; /* with a number for a name */
    size_t only_values;
    size_t mostly_values;
    size_t widest;
};

static struct sample take_sample(const struct sheet *sheet, const struct row *header,
                                 size_t name_column)
{
    const struct row *end = sheet->rows + sheet->row_count;
    json_t *places = spelling_index(header->cells, header->count);
    struct sample sample = {.widest = end[-1].count};

    for (const struct row *row = header + 1; row < end && sample.rows < SAMPLE_ROWS; row++) {
        const char *name = row_cell(row, name_column);
        size_t words = 0;

        for (size_t i = 0; i < row->count; i++)
            words += i != name_column && !is_value(row->cells[i]);
        sample.rows++;
        sample.named += *name != '\0' && spelling_place(places, name) != SIZE_MAX;
        sample.numbered += word_is_numeric(name);
        sample.only_values += words == 0;
        sample.mostly_values += words == 0 || 2 * words + 1 < row->count;
        sample.widest = row->count > sample.widest ? row->count : sample.widest;
    }
    json_decref(places);
    return sample;
}

/* Names above the columns and beside the rows. Their corner is empty, a word, or left out. */
static bool find_with_names(const struct sheet *sheet, size_t index, size_t name_column,
                            struct matrix_layout *layout)
{
    const struct row *header = &sheet->rows[index];
    const char *corner = row_cell(header, name_column);
    struct sample sample = take_sample(sheet, header, name_column);
    size_t shift = name_column == 0 && *corner != '\0' &&
                   (sample.widest > header->count || strcmp(corner, header[1].cells[0]) == 0);
    size_t width = header->count + shift > name_column ? header->count + shift : name_column + 1;
    bool is_unlike_edges =
        *corner == '\0' || (sample.widest > EDGE_WIDTH && sample.widest == width);
    bool is_plain = name_column == 0 && sample.only_values == sample.rows;

    *layout = (struct matrix_layout){.header = header,
                                     .shift = shift,
                                     .width = width,
                                     .name_column = name_column,
                                     .first_row = index + 1};
    if (width < EDGE_WIDTH || sample.widest < EDGE_WIDTH || 2 * sample.mostly_values < sample.rows)
        return false;
    if (row_has_number(header, 0))
        return is_plain && is_unlike_edges && sample.named == sample.rows &&
               sheet->row_count == index + width && (shift > 0 || !word_is_numeric(corner));
    if (2 * sample.named > sample.rows)
        return (is_plain && is_unlike_edges) || !edge_header_is_likely(header);
    layout->doubt = "its rows are not named like its columns";
    return is_plain && is_unlike_edges && sample.numbered == 0 && !edge_header_is_likely(header);
}

static const char *value_at(const struct sheet *sheet, const struct matrix_layout *layout,
                            size_t row, size_t column)
{
    return row_cell(&sheet->rows[layout->first_row + row], (layout->name_column == 0) + column);
}

size_t matrix_node_at(const struct sheet *sheet, const struct matrix_layout *layout, size_t row)
{
    return layout->counts_empty_rows
               ? layout->first_node + sheet->rows[row].place - sheet->rows[layout->first_row].place
               : row - layout->first_row;
}

/* Whether every row has only holes from `left` cells before the diagonal to `right` cells after. */
static bool has_holes_beside_diagonal(const struct sheet *sheet, const struct matrix_layout *layout,
                                      size_t left, size_t right)
{
    size_t names = layout->name_column == 0;

    for (size_t i = layout->first_row; i < sheet->row_count; i++) {
        const struct row *row = &sheet->rows[i];
        size_t node = matrix_node_at(sheet, layout, i);

        for (size_t j = node > left ? node - left : 0; names + j < row->count && j <= node + right;
             j++)
            if (!matrix_is_hole(row->cells[names + j]))
                return false;
    }
    return true;
}

/* A table of edges can be square too, but hardly with these marks of a matrix. */
static bool is_likely_matrix(const struct sheet *sheet, struct matrix_layout *layout)
{
    size_t size = layout->width - (layout->name_column == 0);
    bool is_hollow = has_holes_beside_diagonal(sheet, layout, 0, 0);
    bool is_lower = layout->header == NULL && layout->name_column == NO_COLUMN;
    bool is_symmetric = true;
    bool has_fractions = false;

    for (size_t i = 0; i < size; i++) {
        is_lower &= sheet->rows[layout->first_row + i].count <= i + 1;
        has_fractions |= strpbrk(value_at(sheet, layout, i, 0), ".,") != NULL;
        for (size_t j = 0; j < i && i < SAMPLE_ROWS; j++)
            is_symmetric &=
                strcmp(value_at(sheet, layout, i, j), value_at(sheet, layout, j, i)) == 0;
    }
    if (!is_hollow && layout->header != NULL &&
        heading_names_end(layout->header->cells[0], END_SOURCE) && !has_fractions)
        return false;
    if (!is_hollow && is_lower)
        layout->doubt =
            "its diagonal is not zero (if this half has none, put a line with - above it)";
    else if (!is_hollow && !has_fractions)
        layout->doubt = "its diagonal is not zero";
    if (layout->width > EDGE_WIDTH)
        return true;

    bool is_likely = is_hollow && (is_symmetric || has_fractions || layout->header != NULL);
    if (is_hollow)
        note("%s could be a matrix or three edges, and is taken for %s; --format can say which",
             sheet->path, is_likely ? "a matrix" : "edges");
    return is_likely;
}

/* The last rows form a square of values, with names above it, or before it, or none. */
static bool find_square(const struct sheet *sheet, bool is_certain, struct matrix_layout *layout)
{
    const struct row *last = &sheet->rows[sheet->row_count - 1];
    bool has_row_names = !is_value(last->cells[0]);
    size_t size = (last->count > last[-1].count ? last->count : last[-1].count) - has_row_names;

    if (size < (is_certain ? 2 : EDGE_WIDTH) || size > sheet->row_count ||
        sheet->row_count - size > MAX_TITLE_ROWS)
        return false;
    *layout = (struct matrix_layout){.width = size + has_row_names,
                                     .name_column = has_row_names ? 0 : NO_COLUMN,
                                     .first_row = sheet->row_count - size};
    for (size_t i = 0; i < sheet->row_count; i++) {
        const struct row *row = &sheet->rows[i];
        bool may_be_names = i + 1 == layout->first_row && row->count == size && !has_row_names;

        if (i >= layout->first_row) {
            if (!has_only_values(row, has_row_names))
                return false;
        } else if (may_be_names && (is_certain || size > EDGE_WIDTH || !row_has_number(row, 0))) {
            layout->header = row;
            if (!is_certain && edge_header_is_likely(row))
                return false;
        } else if (row->count > 1 && (has_only_values(row, 1) || edge_header_is_likely(row))) {
            return false;
        }
    }
    return is_certain || is_likely_matrix(sheet, layout);
}

/* Its first row has no values, so it is a name alone, or only separators, or not there. */
static bool is_lower_half(const struct sheet *sheet, size_t size, struct matrix_layout *layout)
{
    const struct row *first = &sheet->rows[layout->first_row];
    size_t span = sheet->rows[sheet->row_count - 1].place - first->place + 1;
    size_t empty_above = first->place - (first > sheet->rows ? first[-1].place + 1 : 0);

    if (size < EDGE_WIDTH || span > size)
        return false;
    layout->width = size;
    layout->first_node = size - span;
    return (layout->first_node == 0 ||
            (layout->first_node <= (empty_above > 0 ? empty_above : 1) && size <= sheet->width)) &&
           has_holes_beside_diagonal(sheet, layout, 0, MAX_ROW_CELLS);
}

/* Half a matrix without its diagonal has a row of values fewer than it has nodes. */
static bool find_half(const struct sheet *sheet, struct matrix_layout *layout)
{
    const struct row *last = &sheet->rows[sheet->row_count - 1];
    bool has_row_names = !is_value(last->cells[0]);
    size_t first = sheet->row_count;

    while (first > 0 && has_only_values(&sheet->rows[first - 1], has_row_names) &&
           (!has_row_names || sheet->row_count - first < last->count))
        first--;
    if (first + 2 > sheet->row_count || first > MAX_TITLE_ROWS)
        return false;

    const struct row *top = &sheet->rows[first];
    if (has_row_names) {
        *layout = (struct matrix_layout){.width = last->count + 1, .first_row = first};
        return last->count >= EDGE_WIDTH && sheet->row_count - first == last->count &&
               !is_value(top->cells[0]) &&
               has_holes_beside_diagonal(sheet, layout, 0, MAX_ROW_CELLS);
    }
    *layout = (struct matrix_layout){
        .name_column = NO_COLUMN, .first_row = first, .counts_empty_rows = true};
    if (!is_lower_half(sheet, last->count + 1, layout) &&
        !is_lower_half(sheet, sheet->width, layout)) {
        layout->width = last->count;
        layout->first_node = 0;
        if (last->place - top->place + 2 != last->count || word_is_numeric(top->cells[0]) ||
            !has_holes_beside_diagonal(sheet, layout, MAX_ROW_CELLS, 0))
            return false;
    }
    if (first > 0 && top[-1].count == layout->width)
        layout->header = top - 1;
    return layout->header == NULL || !edge_header_is_likely(layout->header);
}

static bool find_without_corner(const struct sheet *sheet, bool is_certain,
                                struct matrix_layout *layout)
{
    struct matrix_layout half;
    bool is_square = find_square(sheet, is_certain, layout);

    if ((is_square && has_holes_beside_diagonal(sheet, layout, 0, 0)) || !find_half(sheet, &half))
        return is_square;
    *layout = half;
    return true;
}

bool matrix_layout_find(const struct sheet *sheet, bool is_certain, struct matrix_layout *layout)
{
    struct matrix_layout doubtful = {0};

    for (size_t i = 0; i + 2 < sheet->row_count && i <= MAX_TITLE_ROWS; i++) {
        const struct row *row = &sheet->rows[i];
        const size_t name_columns[] = {0, 1, row[1].count - 1};

        for (size_t j = 0; j < COUNT_OF(name_columns) && row->count > 1; j++) {
            bool is_found = find_with_names(sheet, i, name_columns[j], layout);

            if (is_found && layout->doubt == NULL)
                return true;
            if (is_found)
                doubtful = *layout;
        }
        if (row->count >= EDGE_WIDTH && row_has_number(row, 1) && has_only_values(row, 2))
            break;
    }
    *layout = doubtful;
    return doubtful.doubt != NULL ||
           (sheet->row_count >= 2 && find_without_corner(sheet, is_certain, layout));
}
