/* Sends one source to the chosen nodes' receivers, at their pace, until each has it or has failed.
 */
#ifndef MDST_CTL_SENDER_H
#define MDST_CTL_SENDER_H

#include "control/request.h"
#include "ctl/base/session.h"
#include "ctl/signed/operator_key.h"
#include "ctl/transfer/audience.h"
#include "ctl/transfer/source.h"

/* For a --timeout, which may be NEVER. */
static inline usec_t transfer_patience(usec_t timeout)
{
    return timeout == NEVER ? 15 * SECOND : usec_min(usec_max(timeout, SECOND), MAX_TIMEOUT);
}

/* All that it points to must outlast the sender. */
struct sender_options {
    struct connection_options daemon;
    const char *topic; /* the receivers' */
    struct source *source;
    usec_t patience;                     /* with a silent receiver */
    uint64_t rate;                       /* bytes a second, or 0 */
    const struct secret_key *secret_key; /* the operator's, for inboxes that demand it; or NULL */
    void (*on_tick)(void *context);      /* may be NULL */
    void (*on_done)(void *context);      /* it may free the sender */
    void *context;
};

/* Takes over the choice. */
struct sender *sender_start(struct event_base *base, const struct sender_options *options,
                            struct choice choice);
/* Tells the receivers; on_done() follows soon. */
void sender_stop(struct sender *sender, const char *reason);
void sender_free(struct sender *sender);

const struct audience *sender_audience(const struct sender *sender);
/* Why it has ended early, or NULL. */
const char *sender_failure(const struct sender *sender);

#endif
