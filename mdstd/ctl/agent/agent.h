/*
 * The agent: a host's services in one process. settings.h reads its file, staff.h keeps the
 * services of services.h running, and lookout.h finds the events for handlers.h.
 */
#ifndef MDST_CTL_AGENT_AGENT_H
#define MDST_CTL_AGENT_AGENT_H

#include "ctl/base/invocation.h"

void run_agent(const struct invocation *invocation);

#endif
