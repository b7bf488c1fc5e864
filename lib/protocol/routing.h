/*
 * All shortest paths, one destination at a time. This layer keeps the table and decides which rows
 * are to be sent. What a route becomes is up to one of two sets of rules (routing_rules.h).
 */
#ifndef MDST_PROTOCOL_ROUTING_H
#define MDST_PROTOCOL_ROUTING_H

#include "protocol/state.h"

/* The slot of a name, which is added if it is new. NO_SLOT if the table is full. */
slot_t routing_slot(struct node *node, name_t name);

/* NULL if there is no route to that name. */
const struct route *routing_find(const struct node *node, name_t name);

/* Has the next step apply the rules to one destination, or to all. */
static inline void routing_review(struct node *node, slot_t slot)
{
    slot_set_put(&node->routing.stale, slot, true);
}

void routing_review_all(struct node *node);

/* The neighbour's row for that destination has changed. */
void routing_note_heard(struct node *node, slot_t slot, const struct port *port);

/* The port's session has ended or begun: no route leads through it now. */
void routing_forget_port(struct node *node, const struct port *port);

void routing_step(struct node *node);

/* What the register of that port should hold. */
struct row routing_row_for(const struct node *node, slot_t slot, const struct port *port);

/* Whether the routes are a fixed point of all that was heard, and all of them have been sent. */
bool routing_is_quiet(const struct node *node);

/* Recounts, and applies the rules to every destination. */
void routing_check(struct node *node);

#endif
