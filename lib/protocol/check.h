/*
 * Local checking. Once per period a node recomputes from scratch what it otherwise keeps up to date
 * step by step, and repairs what is wrong at the smallest scope that will do.
 */
#ifndef MDST_PROTOCOL_CHECK_H
#define MDST_PROTOCOL_CHECK_H

#include "protocol/state.h"

/* The rules must have run just before, and have to run again afterwards. */
void check_node(struct node *node);

#endif
