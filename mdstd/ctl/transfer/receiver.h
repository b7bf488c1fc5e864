/* Stores what is offered, and tells each sender how far it has come. It outlasts the daemon. */
#ifndef MDST_CTL_RECEIVER_H
#define MDST_CTL_RECEIVER_H

#include "ctl/base/session.h"
#include "ctl/transfer/download.h"

/* All that it points to must outlast the receiver. No callback may free that. */
struct receiver_options {
    struct connection_options daemon;
    const char *topic;  /* FILE_TOPIC, for what is put */
    const char *folder; /* which folder_prepare() has checked */
    bool may_replace;
    const struct operators *operators; /* if set, it takes only what one of them has signed */
    /* If set, it gives each sender's folder, or -1; and a full receiver lets senders wait. */
    int (*open_folder)(void *context, const struct download *download, struct failure *failure);
    void (*on_ready)(void *context); /* may be NULL */
    void (*on_outcome)(void *context, const struct download *download);
    void (*on_failure)(void *context, const char *error); /* it receives no more */
    void (*on_stopped)(void *context);
    void *context;
};

struct receiver *receiver_start(struct event_base *base, const struct receiver_options *options);
/* Drops the drafts and tells their senders, which takes a second at most: on_stopped(). */
void receiver_stop(struct receiver *receiver);
void receiver_free(struct receiver *receiver);

/* Whether any download is not over. */
bool receiver_is_busy(const struct receiver *receiver);

#endif
