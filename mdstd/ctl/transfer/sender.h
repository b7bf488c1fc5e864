/* Sends one source to the chosen nodes' receivers, at their pace, until each has it or has failed.
 */
#ifndef MDST_CTL_SENDER_H
#define MDST_CTL_SENDER_H

#include "ctl/base/session.h"
#include "ctl/files/source.h"
#include "ctl/transfer/audience.h"

#define USUAL_PATIENCE (15 * SECOND)

/* All that it points to must outlast the sender. */
struct sender_options {
    struct connection_options daemon;
    const char *topic; /* the receivers' */
    struct source *source;
    usec_t patience;                /* with a silent receiver */
    uint64_t rate;                  /* bytes a second, or 0 */
    void (*on_tick)(void *context); /* may be NULL */
    void (*on_done)(void *context); /* it may free the sender */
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
