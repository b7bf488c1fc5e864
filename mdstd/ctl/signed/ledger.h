/*
 * The orders that a node has taken, in a file of fixed size, so that a full disk does not lock the
 * operator out. A new one replaces the oldest, and none is taken that is as old as that. So no
 * order is taken twice, whatever happens to the agent or the clock.
 */
#ifndef MDST_CTL_SIGNED_LEDGER_H
#define MDST_CTL_SIGNED_LEDGER_H

#include "base/failure.h"
#include "base/usec.h"

/* Makes the file unless it is there. */
bool ledger_prepare(const char *path, struct failure *failure);

/* True once the order is on the disk, and only the first time. */
bool ledger_claim(const char *path, uint64_t mark, usec_t time, struct failure *failure);

#endif
