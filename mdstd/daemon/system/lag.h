/*
 * How late this process tends to be run: the second worst of its recent delays. One long stall says
 * nothing about the next turn. A mean would say too little, since a crowded scheduler serves most
 * turns promptly and a few very late.
 */
#ifndef MDST_DAEMON_SYSTEM_LAG_H
#define MDST_DAEMON_SYSTEM_LAG_H

#include "base/usec.h"

struct lag_meter {
    usec_t worst;
    usec_t second_worst; /* the lag */
    usec_t faded_at;
};

/* A turn's delay counts up to `dead`, and is half forgotten after about three times that. */
void lag_measure(struct lag_meter *meter, usec_t delay, usec_t dead, usec_t now);

/* How much later than `dead` a neighbour may be heard, if it is run as badly as this process. */
usec_t lag_slack(const struct lag_meter *meter, usec_t dead);

#endif
