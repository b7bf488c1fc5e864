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

/* A line for a download that is over: on standard output, or if it has failed on standard error. */
void download_print(const struct download *download, bool as_json);

#endif
