/* Which members the words of --to and --except mean: labels, names, ranges and tags. */
#ifndef MDST_CTL_NODES_PICK_H
#define MDST_CTL_NODES_PICK_H

#include "base/failure.h"
#include "ctl/base/invocation.h"
#include "render/roster.h"

struct pick {
    bool is_chosen;
    bool has_twin; /* in the label */
};

/* Fills in a pick for each of the roster. It warns of what a word leaves out unexpectedly. */
bool pick_members(const struct roster *roster, struct words chosen, struct words excepted,
                  struct pick *picks, struct failure *failure);

/* Prints "mdstctl: CAPTION web[1-3] (3)" on standard error. Returns whether there were any. */
bool name_nodes(const char *caption, const json_t *titles);

#endif
