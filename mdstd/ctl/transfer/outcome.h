/* What a sender and a receiver print when a transfer is over. */
#ifndef MDST_CTL_OUTCOME_H
#define MDST_CTL_OUTCOME_H

#include "ctl/transfer/audience.h"
#include "ctl/transfer/download.h"
#include "ctl/transfer/source.h"

struct outcome {
    size_t receivers;
    size_t stored;
};

struct outcome outcome_print(const struct audience *audience, const struct source *source,
                             bool as_json);

/* A line for a download that is over: on standard output, or if it has failed on standard error. */
void download_print(const struct download *download, bool as_json);

/* Takes over the text, and prints it escaped. */
void print_line(char *text);

#endif
