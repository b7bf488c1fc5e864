/*
 * Pacing while a network is being launched. Daemons come up one by one, and each arrival would send
 * its own news, and then its own wave, across all that are there already.
 *
 * So a new node says nothing until its neighbours have answered, or for half a hello. And a node
 * whose network has kept growing for a whole hello collects rows for a while before it sends them.
 * A repair ends the first, and cannot start the second: only a size never seen before is growth.
 */
#ifndef MDST_PROTOCOL_PACE_H
#define MDST_PROTOCOL_PACE_H

#include "protocol/state.h"

void pace_start(struct node *node);

/* A neighbour's hold waits for this node's echo, so it must speak. */
static inline void pace_note_repair(struct node *node)
{
    node->pace.gathering = false;
}

/* A node that was held back at its start has not had its time to gather. */
void pace_excuse(struct node *node, usec_t stall);

/* Follows routing_step(). */
void pace_step(struct node *node);

/* Whether a frame may set out on that port in this turn. */
bool pace_allows(const struct node *node, const struct port *port);

/* How long news is being collected; 0 unless the network is growing. */
usec_t pace_pause(const struct node *node);

usec_t pace_deadline(const struct node *node);

#endif
