/*
 * INI syntax, strictly and with line numbers.
 *
 * Left to itself, iniparser merges repeated keys and sections, folds the case of a neighbour's
 * name, forgets line numbers and misreads some lines without a word. So a first pass refuses those
 * lines, and hands it a copy in which every header and key is unique and carries its line number.
 */
#ifndef MDST_CONFIG_INI_H
#define MDST_CONFIG_INI_H

#include <stdbool.h>
#include <stddef.h>

#include "base/failure.h"

struct ini_item {
    unsigned line;
    const char *key;        /* in lower case; NULL for a section header */
    const char *value;      /* without its quotes; for a header, what stands between the brackets */
    bool runs_into_comment; /* as in a#b, where the # may have been meant as part of the value */
};

/* Returns false, having set the failure, to stop. */
typedef bool ini_visitor(void *context, const struct ini_item *item, struct failure *failure);

/*
 * Visits the headers and settings of decoded text in order, and overwrites the text.
 * A failure of syntax begins with "PATH:LINE: ".
 */
bool ini_read(char *text, const char *path, ini_visitor *visit, void *context,
              struct failure *failure);

#endif
