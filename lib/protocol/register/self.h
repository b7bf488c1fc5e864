/*
 * The register layer: the paper's model of a node, in which it has a name, ports, and a copy of
 * what each neighbour has said. All the protocol's rules are functions of this `self`.
 *
 * It uses the links and calls no layer above. What those must take up is left as a mark: a stale
 * slot, the count of changes, or a demand for a reset.
 */
#ifndef MDST_PROTOCOL_REGISTER_SELF_H
#define MDST_PROTOCOL_REGISTER_SELF_H

#include "link/link.h"
#include "protocol/register/table.h"

/* What the rules read for every destination comes first, and shares a cache line. */
struct port {
    port_t id;
    bool digest_due;
    bool rows_due;             /* some unsent row may change a route over there */
    enum link_state announced; /* the last state that the driver was told of */
    uint64_t session;          /* that the registers belong to; 0 while the port is not attached */
    name_t peer;               /* as the rules last saw it */
    length_t weight;           /* in use; 0 until both ends have introduced themselves */
    struct slot_set unsent_rows;
    struct slot_set unsent_cards;

    slot_t *slots; /* ours, by the neighbour's numbers; NO_SLOT where it has no row */
    size_t slot_capacity;
    struct tally told_tally;
    struct tally heard_tally;
    struct header told;
    struct header heard;

    length_t configured_weight;
    struct link link;
};

/* With `witnesses`, whether this node is a destination; routing/witnesses.h has the rules. */
struct election {
    name_t best; /* the least candidate with a route, NO_NAME beside a witness, else the greatest */
    bool is_candidate;
    bool is_called;
};

struct self {
    struct node_settings settings;
    struct node_address address; /* a setting too */
    struct node_driver driver;
    struct node_counters counters;
    struct link_context context; /* holds the time */
    struct budget budget;
    struct port **ports; /* NULL where a number is free */
    port_t port_limit;

    name_t name;
    uint8_t name_bits;
    struct table table;
    struct election election;

    uint64_t changes; /* counts every change of a link, a route or a heard row */
    usec_t changed_at;
    struct slot_set stale_routes; /* destinations whose rules must run again */
    struct slot_set stale_cards;  /* destinations whose card may have to be passed on */
    const char *reset_demand;     /* why, or NULL; it is met within the turn */
    bool resetting;               /* routes and tokens are wiped, and stay so */
};

/* The slot of a name, which is added if it is new. NO_SLOT if the table is full. */
slot_t self_slot(struct self *self, name_t name);

/* Puts every slot that has a name into the set. */
void self_mark_all(const struct self *self, struct slot_set *set);

/* Counts and announces a state that no correct run reaches. */
void self_note_failure(struct self *self, port_t port, const char *cause);

/* For a finding that two nodes with one name would explain: new names, and wider ones. */
void self_demand_reset(struct self *self, const char *cause);

static inline bool self_uses_witnesses(const struct self *self)
{
    return self->settings.routing == ROUTING_WITNESSES;
}

static inline struct port *self_port(const struct self *self, port_t id)
{
    return id < self->port_limit ? self->ports[id] : NULL;
}

/* NULL unless the port exists and has a session. */
static inline struct port *self_attached_port(const struct self *self, port_t id)
{
    struct port *port = self_port(self, id);

    return port != NULL && port->session != 0 ? port : NULL;
}

static inline struct port *self_port_from(const struct self *self, unsigned first, bool attached)
{
    for (unsigned id = first; id < self->port_limit; id++) {
        if (self->ports[id] != NULL && (!attached || self->ports[id]->session != 0))
            return self->ports[id];
    }
    return NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is a declarator. */
#define FOR_EACH_PORT(each, self)                                                                  \
    for (struct port *each = self_port_from(self, 0, false); each != NULL;                         \
         each = self_port_from(self, each->id + 1U, false))

#define FOR_EACH_ATTACHED_PORT(each, self)                                                         \
    for (struct port *each = self_port_from(self, 0, true); each != NULL;                          \
         each = self_port_from(self, each->id + 1U, true))
/* NOLINTEND(bugprone-macro-parentheses) */

static inline struct cell *self_cell(const struct self *self, slot_t slot, const struct port *port)
{
    return table_cell(&self->table, slot, port->id);
}

/* An end that offers no session keys is of a release that knows no tags either. */
static inline bool port_carries_tags(const struct port *port)
{
    return port->link.session.keys.agreed;
}

/* What the card adds to that port's registers; 0 for none. */
static inline digest_t card_digest_on(const struct port *port, name_t name, const struct card *card)
{
    if (card == NULL)
        return 0;
    return port_carries_tags(port) ? card->digest : card_digest(name, card, false);
}

static inline void self_notify(const struct self *self, struct node_event event)
{
    if (self->driver.notify != NULL)
        self->driver.notify(self->driver.context, &event);
}

/* Something that the result depends on has changed: whatever was certified is void here. */
static inline void self_note_change(struct self *self)
{
    self->changes++;
    self->changed_at = self->context.now;
}

static inline void self_review_route(struct self *self, slot_t slot)
{
    slot_set_put(&self->stale_routes, slot, true);
}

#endif
