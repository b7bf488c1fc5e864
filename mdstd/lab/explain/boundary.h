/*
 * The paper's upper boundary, as SVG. Along one link the distance to each node is a tent, and the
 * boundary is the highest tent at each point. The center is its lowest point.
 */
#ifndef MDST_LAB_EXPLAIN_BOUNDARY_H
#define MDST_LAB_EXPLAIN_BOUNDARY_H

#include <stdio.h>

#include "lab/explain/explanation.h"

/* For the center's link or, if the center is a node, that to the first pin. There must be one. */
void boundary_draw(FILE *out, const struct explanation *explanation);

#endif
