/* The commands that change a node or make its key. */
#ifndef MDST_CTL_ORDERS_ORDERS_H
#define MDST_CTL_ORDERS_ORDERS_H

#include "ctl/base/invocation.h"

/* order.c: silent after success */
void run_link(const struct invocation *invocation);
void run_forget(const struct invocation *invocation);
void run_plain_order(const struct invocation *invocation);
void run_corrupt(const struct invocation *invocation);

/* keygen.c */
void run_keygen(const struct invocation *invocation);

#endif
