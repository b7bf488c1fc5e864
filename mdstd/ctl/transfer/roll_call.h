/*
 * Finds out which of the chosen nodes have a receiver, and invites those. A broadcast may wait
 * behind bulk, so whoever is silent is then asked directly, again and again.
 */
#ifndef MDST_CTL_ROLL_CALL_H
#define MDST_CTL_ROLL_CALL_H

#include "ctl/transfer/lane.h"

struct roll_call {
    struct freight *freight;
    const char *topic;
    struct session *session;
    bool has_begun;
    usec_t due;
    bool asks_singly; /* the daemon is of an older release */
    size_t next;      /* whose turn it then is */
};

/* Begins another round, if one is needed and none is under way. */
void roll_call_advance(struct roll_call *call);

#endif
