/* Aligned columns for a terminal. */
#ifndef MDST_RENDER_TABLE_H
#define MDST_RENDER_TABLE_H

#include <stddef.h>
#include <stdio.h>

struct table {
    const char *layout; /* a letter for each column: 'l' to align it left, 'r' to align it right */
    char **cells;       /* row by row */
    size_t count;
    size_t capacity;
};

/* Appends one cell, and takes over its text, which must be escaped already. */
void table_add(struct table *table, char *text);

/* Appends a copy of each word, up to a NULL. */
void table_add_words(struct table *table, ...) __attribute__((sentinel));

/* Prints the table and frees its cells. */
void table_flush(struct table *table, FILE *out);

#endif
