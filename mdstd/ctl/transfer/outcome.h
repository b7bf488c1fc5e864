/* The report with which `put` ends. */
#ifndef MDST_CTL_OUTCOME_H
#define MDST_CTL_OUTCOME_H

#include "ctl/files/source.h"
#include "ctl/transfer/audience.h"

struct outcome {
    size_t receivers;
    size_t stored;
};

struct outcome outcome_print(const struct audience *audience, const struct source *source,
                             bool as_json);

/* Takes over the text, and prints it escaped. */
void print_line(char *text);

#endif
