/* An explanation for people, in a screenful. */
#ifndef MDST_LAB_EXPLAIN_SUMMARY_H
#define MDST_LAB_EXPLAIN_SUMMARY_H

#include <stdio.h>

#include "lab/explain/explanation.h"

/* Each list shows its `top` weightiest entries. */
void summary_print(FILE *out, const struct explanation *explanation, size_t top);

#endif
