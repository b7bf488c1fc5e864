/* The operator's commands on other nodes. wire.h says how that works. */
#ifndef MDST_CTL_RUN_RUN_H
#define MDST_CTL_RUN_RUN_H

#include "ctl/base/invocation.h"

void run_run(const struct invocation *invocation);

#endif
