/* The labels that a word such as r[1-2]n[01-03,07] stands for: the reverse of fold_labels(). */
#ifndef MDST_CTL_NODES_RANGE_H
#define MDST_CTL_NODES_RANGE_H

#include <jansson.h>

#include "base/failure.h"

/* The size of the first word of a comma list. A comma in brackets ends none. */
size_t range_word_size(const char *list);

/* Appends them to the array. A word without brackets stands for itself. */
bool range_expand(const char *word, json_t *labels, struct failure *failure);

#endif
