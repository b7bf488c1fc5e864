/* The links that a network might gain, from a graph file of their own. */
#ifndef MDST_LAB_EXPLAIN_CANDIDATES_H
#define MDST_LAB_EXPLAIN_CANDIDATES_H

#include "lab/explain/explanation.h"
#include "lab/topology/source.h"

/* `source` is how the network was read. Complains and returns false if the file does not fit it. */
bool candidates_load(struct changes *additions, const char *path, const struct topology *network,
                     const struct source *source);

#endif
