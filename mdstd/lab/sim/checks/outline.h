/*
 * With `witnesses`, most results have no members. Such a one is judged by what it says of the
 * center and of its own parent. If every node passes, their parents form a tree of least diameter.
 */
#ifndef MDST_LAB_SIM_CHECKS_OUTLINE_H
#define MDST_LAB_SIM_CHECKS_OUTLINE_H

#include "lab/sim/checks/answer.h"

/* One part of a network, as seen from a claimed center. */
struct outline {
    const length_t *weights; /* by cable */
    struct center center;
    const struct host *u;
    const struct host *v; /* NULL at a node */
    length_t *depths2;    /* by host; NO_LENGTH outside the part */
    size_t nodes;
};

void outline_init(struct outline *outline, const struct network *network);
void outline_release(struct outline *outline);

/* The caller has set all before the depths. These two return what is wrong, or NULL. */
const char *outline_survey(struct outline *outline, struct answer *answer);
const char *outline_check(const struct outline *outline, const struct host *host);

#endif
