/*
 * Promise 8, as read from the wire: no end sends a new frame before an acknowledgement of its last
 * one has reached it, and a frame that is sent again has not changed.
 */
#ifndef MDST_LAB_SIM_WIRETAP_H
#define MDST_LAB_SIM_WIRETAP_H

#include "lab/sim/network.h"

struct wiretap {
    struct network *network;
    bool enforced;
    struct last_frame *last_frames; /* by end */
};

void wiretap_watch(struct wiretap *wiretap, struct network *network);
void wiretap_release(struct wiretap *wiretap);

#endif
