/* Progress on standard error. A terminal gets a line that is redrawn; a log, one now and then. */
#ifndef MDST_LAB_EXPLAIN_PROGRESS_H
#define MDST_LAB_EXPLAIN_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/usec.h"

struct progress {
    size_t done;
    size_t total;
    usec_t next_at;
    bool on_terminal;
    bool is_drawn;
};

/* Work that ends soon shows nothing. */
void progress_begin(struct progress *progress, size_t total);
void progress_step(struct progress *progress);
void progress_end(struct progress *progress);

#endif
