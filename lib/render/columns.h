/* Aligned columns for a terminal. */
#ifndef MDST_RENDER_COLUMNS_H
#define MDST_RENDER_COLUMNS_H

#include <stddef.h>
#include <stdio.h>

struct columns {
    const char *layout; /* a letter for each column: 'l' to align it left, 'r' to align it right */
    char **cells;       /* row by row */
    size_t count;
    size_t capacity;
};

/* Appends one cell, and takes over its text, which must be escaped already. */
void columns_add(struct columns *table, char *text);

/* Appends a copy of each word, up to a NULL. */
void columns_add_words(struct columns *table, ...) __attribute__((sentinel));

/* Prints the table and frees its cells. */
void columns_flush(struct columns *table, FILE *out);

#endif
