/*
 * The default routing, Jaffe and Moss's refinement of Merlin-Segall: good news needs no
 * coordination, and bad news is coordinated only in the subtree that it concerns.
 */
#ifndef MDST_PROTOCOL_ROUTING_DIFFUSING_H
#define MDST_PROTOCOL_ROUTING_DIFFUSING_H

#include "protocol/routing/rules.h"

extern const struct routing_rules DIFFUSING_RULES;

/* Two of them, for rules that build on these. */
bool diffusing_ignores(const struct route *route, const struct port *port, const struct row *heard);
bool diffusing_can_wait(const struct port *port, const struct row *row, const struct row *heard);

#endif
