/* Rows of cells, from words between blanks or from CSV and its kin. Comments are left out. */
#ifndef MDST_LAB_INPUT_SHEET_H
#define MDST_LAB_INPUT_SHEET_H

#include <stdint.h>

#include "lab/input/dialect.h"

enum {
    MAX_TITLE_ROWS = 20,   /* above a header */
    MAX_ROW_CELLS = 20000, /* more than a mesh has nodes */
};

/* Its cells are trimmed and unquoted. It has at least one, and the last is not empty. */
struct row {
    size_t line;
    size_t place; /* among the rows, with those that had only separators */
    size_t count;
    char **cells;
};

struct sheet {
    const char *path;
    char separator;
    struct row *rows;
    size_t row_count;
    size_t width;  /* of the widest row, with its empty cells */
    char **cells;  /* of all rows */
    char *storage; /* of all cells */
};

/* Complains and returns false on misplaced quotes. The sheet is to be released either way. */
bool sheet_split(struct sheet *sheet, const struct input *input, char separator);
void sheet_release(struct sheet *sheet);

#define NO_COLUMN SIZE_MAX

/* "" past the row's end, and so for NO_COLUMN. */
const char *row_cell(const struct row *row, size_t column);

/* The first column that holds one of the keywords (see word_is_among()), or NO_COLUMN. */
size_t row_find(const struct row *row, const char *keywords);

bool row_equals(const struct row *a, const struct row *b);

/* Whether there is one in that column or to its right. */
bool row_has_number(const struct row *row, size_t column);

/* Notes that the rows above row number `header`, if there are any, are passed over. */
void sheet_note_title(const struct sheet *sheet, size_t header);

#endif
