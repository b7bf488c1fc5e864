/*
 * Brings an order to the chosen nodes' agents as a question, and accounts for each node once. It
 * asks again after a reset, so an agent may get the order more than once.
 */
#ifndef MDST_CTL_SIGNED_DISPATCH_H
#define MDST_CTL_SIGNED_DISPATCH_H

#include "base/bytes.h"
#include "ctl/base/session.h"
#include "ctl/nodes/choice.h"

#define NO_ANSWER "no answer"

/* All that it points to must outlast the dispatch. */
struct dispatch_options {
    struct connection_options daemon;
    const char *topic;
    struct choice *choice; /* it follows the nodes' names */
    struct reader order;
    usec_t patience;
    /* Both run only from the loop, and may not free the dispatch. A failed answer is a refusal. */
    void (*on_taken)(void *context, size_t index, const struct line *answer);
    /* `why` begins with "gone", "no agent", "older release", "refused", "no answer" or "not sent".
     */
    void (*on_missed)(void *context, size_t index, const char *why);
    void *context;
};

struct dispatch *dispatch_start(struct event_base *base, const struct dispatch_options *options);
void dispatch_free(struct dispatch *dispatch); /* takes NULL */

#endif
