/*
 * Random names (the paper's protocol UN). This is its first phase, the draw, and its memory
 * adaptation. The census of the other two phases is part of every wave.
 */
#ifndef MDST_PROTOCOL_NAMING_H
#define MDST_PROTOCOL_NAMING_H

#include "protocol/state.h"

void naming_draw(struct node *node);

/* After a clash. The width at least doubles, so O(log log n) resets reach one that suffices. */
void naming_widen(struct node *node);
void naming_widen_to(struct node *node, uint64_t bits);

#endif
