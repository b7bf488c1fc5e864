/*
 * Routing to a few nodes only: the rules of `diffusing`, where a node is a destination just while
 * it is a witness. center/inquest.h says who is called as one.
 *
 * Before anyone has been called, the wave needs a root. So a node that knows of no witness and of
 * no lesser name stands as a candidate, and takes no route to one that is outranked. A candidate
 * that hears of a better one, and a witness that is dismissed, holds its own route and then drops
 * it. So its name vanishes as a dead node's does, and nothing counts to infinity.
 */
#ifndef MDST_PROTOCOL_ROUTING_WITNESSES_H
#define MDST_PROTOCOL_ROUTING_WITNESSES_H

#include "protocol/routing/rules.h"

extern const struct routing_rules WITNESS_RULES;

/* Works out who outranks whom, and this node's standing. Marks the routes that depend on a change.
 */
void witnesses_elect(struct self *self);

#endif
