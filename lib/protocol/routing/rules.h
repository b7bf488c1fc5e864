/* The interface that each routing fills, and what they have in common. */
#ifndef MDST_PROTOCOL_ROUTING_RULES_H
#define MDST_PROTOCOL_ROUTING_RULES_H

#include "protocol/register/self.h"

/* The best way to one destination through a neighbour. */
struct offer {
    length_t distance; /* NO_LENGTH if there is none */
    port_t via;
};

struct route_outcome {
    struct route route;
    bool settled;      /* nothing more will happen unless a neighbour says something */
    bool declined;     /* if there is no route, that is by choice */
    const char *fault; /* what was found that calls for a reset, or NULL */
};

struct routing_rules {
    /* `checking` is set when the periodic check asks. */
    struct route_outcome (*next_route)(struct self *self, slot_t slot, bool checking);
    /* All of the row but its echo. The route exists. */
    struct row (*row_for)(const struct self *self, slot_t slot, const struct port *port);
    /* Whether a row that has just been heard is sure to change nothing. May be NULL. */
    bool (*ignores)(const struct route *route, const struct port *port, const struct row *heard);
    /* Whether the neighbour has no use for that row, for now. May be NULL. */
    bool (*can_wait)(const struct port *port, const struct row *row, const struct row *heard);
};

/* The distance through that neighbour, or NO_LENGTH if its row is not usable. */
static inline length_t offer_through(const struct port *port, const struct row *heard)
{
    if (!row_is_usable(heard) || port->weight == 0 || port->weight > MAX_LENGTH - heard->distance)
        return NO_LENGTH;
    return heard->distance + port->weight;
}

/* Among the rows of one cycle (`diffusing` has only cycle 0). Ties go to the smaller name. */
struct offer offer_best(const struct self *self, slot_t slot, uint32_t cycle);

/* Whether the row is strictly nearer the destination: in a later cycle, or at a lesser distance. */
static inline bool row_is_ahead_of(const struct row *row, const struct route *route)
{
    return row->cycle != route->cycle ? row->cycle > route->cycle : row->distance < route->distance;
}

#endif
