/* Single numbers, in a file or on the command line. */
#ifndef MDST_LAB_NUMBER_H
#define MDST_LAB_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

#include "base/failure.h"
#include "graph/length.h"

/* Reads a whole one that lies in the range. */
bool word_to_number(const char *word, uint64_t least, uint64_t most, uint64_t *number);

/* Reads a weight exactly. It may have a unit of time, or a comma that is surely a decimal one. */
bool word_to_weight(const char *word, length_t *weight, struct failure *failure);

#endif
