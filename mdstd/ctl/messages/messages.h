/* The commands that talk to programs on other nodes. */
#ifndef MDST_CTL_MESSAGES_MESSAGES_H
#define MDST_CTL_MESSAGES_MESSAGES_H

#include "ctl/base/invocation.h"

/* send.c and listen.c */
void run_send(const struct invocation *invocation);
void run_listen(const struct invocation *invocation);

/* gather.c */
void run_gather(const struct invocation *invocation);

/* ask.c and serve.c */
void run_ask(const struct invocation *invocation);
void run_serve(const struct invocation *invocation);

#endif
