/* get: a file or folder from each chosen node. wish.h describes how. */
#ifndef MDST_CTL_FETCH_GET_H
#define MDST_CTL_FETCH_GET_H

#include "ctl/base/invocation.h"

void run_get(const struct invocation *invocation);

#endif
