/* Cases with messages in flight. checks/messages.h says what is demanded of them. */
#ifndef MDST_LAB_SIM_CASES_TRAFFIC_H
#define MDST_LAB_SIM_CASES_TRAFFIC_H

#include "lab/sim/cases/fixture.h"

/* From now on hosts send at random moments, until fixture_settle(). Call it before they start. */
void traffic_begin(struct fixture *fixture);

/* Messages on a stable tree, then during a burst, then on the repaired tree. */
void play_broadcast(struct fixture *fixture);
/* The same with corruption in place of the burst. */
void play_corrupt_broadcast(struct fixture *fixture);
/* Two senders, each with more than a window of messages, during a burst. */
void play_bulk(struct fixture *fixture);
/* The same on links whose sessions are about to run out of nonces. */
void play_spent(struct fixture *fixture);
/* Messages while a link fails, or a host restarts, often enough for probation. */
void play_flapping(struct fixture *fixture);

#endif
