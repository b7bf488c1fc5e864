/* Running Graphviz. It is a separate process, since its licence and igraph's do not mix. */
#ifndef MDST_LAB_DRAW_GRAPHVIZ_H
#define MDST_LAB_DRAW_GRAPHVIZ_H

#include "lab/output.h"

/*
 * Turns DOT text, which names its own layout engine, into a format such as "svg".
 * Complains and returns false, or leaves the result's bytes for the caller to free.
 */
bool graphviz_run(const char *dot, const char *format, struct memory_text *result);

#endif
