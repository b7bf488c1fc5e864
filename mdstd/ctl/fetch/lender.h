/* The agent's side of `get`: sends files to the operator who orders them. It outlasts the daemon.
 */
#ifndef MDST_CTL_FETCH_LENDER_H
#define MDST_CTL_FETCH_LENDER_H

#include "ctl/base/session.h"
#include "ctl/signed/gate.h"

/* All that it points to must outlast the lender. No callback may free that. */
struct lender_options {
    struct connection_options daemon;
    const struct gate *gate; /* relative paths start at its folder */
    void (*on_ready)(void *context);
    void (*on_failure)(void *context, const char *error); /* it lends no more */
    void (*on_stopped)(void *context);
    void *context;
};

struct lender *lender_start(struct event_base *base, const struct lender_options *options);
/* Tells those that it is sending to, which takes a second at most: on_stopped(). */
void lender_stop(struct lender *lender);
void lender_free(struct lender *lender);

#endif
