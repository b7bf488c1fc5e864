/*
 * The routing layer: the paper's protocol APSP, all shortest paths, one destination at a time. It
 * reads the rows heard, and writes the table's routes and the rows told. What a route becomes is up
 * to one of three sets of rules (rules.h).
 */
#ifndef MDST_PROTOCOL_ROUTING_ROUTING_H
#define MDST_PROTOCOL_ROUTING_ROUTING_H

#include "protocol/register/codec.h"

struct routing {
    struct self *self;
    uint32_t routes;
    uint32_t unsettled;
    uint32_t too_far;
    name_t root; /* the least name that has a route; NO_NAME if that must be looked up */
};

/* NULL if there is no route to that name. */
const struct route *routing_find(const struct routing *routing, name_t name);

/* The present usable next hop; NO_PORT if there is none. */
port_t routing_next_hop(const struct routing *routing, name_t destination);

/* The neighbour's row for that destination has changed. */
void routing_note_heard(struct routing *routing, slot_t slot, const struct port *port);

/* The port's session has ended or begun: no route leads through it now. */
void routing_forget_port(struct routing *routing, const struct port *port);

void routing_step(struct routing *routing);

/* Whether the unsent rows are worth a frame of their own. */
bool routing_has_news_for(const struct routing *routing, const struct port *port);

/* Adds as many of the unsent rows as a frame should take. */
void routing_write(struct frame_out *out);

/* Whether the routes are a fixed point of all that was heard, and all of them have been sent. */
bool routing_is_quiet(const struct routing *routing);

/* Recounts, and applies the rules to every destination. */
void routing_check(struct routing *routing);

#endif
