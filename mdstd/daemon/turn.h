/* One turn of the node, as protocol/node.h lays it out, and the timer for the next. */
#ifndef MDST_DAEMON_TURN_H
#define MDST_DAEMON_TURN_H

#include "daemon/daemon.h"

/* NULL with errno. */
struct turn *turn_create(struct daemon *daemon);
void turn_destroy(struct turn *turn);

/* Whoever has told the node something calls one of these two. This one not from within a turn. */
void turn_run(struct turn *turn);
/* This one from anywhere: the turn comes with the next pass of the loop. */
void turn_request(struct turn *turn);

#endif
