/* Recognising a table with a row and a column for each node, such as all-pairs latencies. */
#ifndef MDST_LAB_TOPOLOGY_TABLE_MATRIX_LAYOUT_H
#define MDST_LAB_TOPOLOGY_TABLE_MATRIX_LAYOUT_H

#include "lab/input/sheet.h"

struct matrix_layout {
    const struct row *header; /* with the names of the columns, or NULL */
    size_t shift;             /* 1 if the header lacks the corner cell */
    size_t width;             /* of a full row, with its name */
    size_t name_column;       /* or NO_COLUMN */
    size_t first_row;
    const char *doubt;      /* why it may not be a matrix after all, or NULL */
    bool counts_empty_rows; /* as rows of nodes; the first row is then that of `first_node` */
    size_t first_node;
};

/* The node of a row, where rows do not go by their names. */
size_t matrix_node_at(const struct sheet *sheet, const struct matrix_layout *layout, size_t row);

/* Whether the table is laid out as one. It `is_certain` if the user says that it is one. */
bool matrix_layout_find(const struct sheet *sheet, bool is_certain, struct matrix_layout *layout);

/* Whether a cell says that there is no link: by a dash, NaN or the like, by 0, or by -1. */
bool matrix_is_hole(const char *cell);

#endif
