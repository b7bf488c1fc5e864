/*
 * Every name that a node knows of, each in a slot, with a cell for each port. A slot's cells lie
 * side by side, since the rules work on one destination and all its neighbours at a time. For the
 * same reason the slot has room for its route, which only the routing layer writes.
 */
#ifndef MDST_PROTOCOL_REGISTER_TABLE_H
#define MDST_PROTOCOL_REGISTER_TABLE_H

#include "protocol/register/register.h"
#include "protocol/register/slot_set.h"

/* Old names linger while new ones arrive, after a reset for one. */
enum {
    MAX_SLOTS = 2 * MAX_NODES
};

/* No route is all zero. */
struct route {
    length_t distance;
    uint32_t cycle;  /* Merlin-Segall: the last one joined */
    port_t via;      /* NO_PORT at the destination, and once the link is lost */
    port_t answered; /* Merlin-Segall: the parent that got the last answer */
    uint8_t hold;    /* nonzero while the distance has to rise; a held route is not usable */
    uint8_t flags;   /* Merlin-Segall: the row flags for the parent; witnesses: ROW_CANDIDATE */
    bool open;       /* Merlin-Segall: in a cycle, and has not heard from all yet */
    bool exists;
};

struct destination {
    name_t name; /* NO_NAME in a vacant slot */
    struct route route;
    slot_t next_in_bucket;
    port_t card_from; /* the tree link that offers its card */
    uint8_t last_hold;
    bool unsettled; /* the rules are not done with this route */
    bool too_far;   /* it is offered, but only beyond MAX_LENGTH */
};

struct table {
    struct destination *destinations;
    struct cell *cells;
    slot_t *buckets; /* a hash index by name, with one bucket per slot */
    slot_t capacity;
    port_t stride; /* cells per slot */
    struct slot_set vacant;
};

void table_destroy(struct table *table);

/* Gives each slot at least this many cells. */
void table_widen(struct table *table, size_t stride);
/* Adds vacant slots. Fails at MAX_SLOTS. */
bool table_grow(struct table *table);

slot_t table_find(const struct table *table, name_t name);
/* Puts a new name into a vacant slot, or returns NO_SLOT. */
slot_t table_insert(struct table *table, name_t name);
void table_remove(struct table *table, slot_t slot);

/* Builds the index and the vacant set from the names. Returns whether they had been right. */
bool table_reindex(struct table *table);

void cell_clear(struct cell *cell);

static inline size_t table_cell_count(const struct table *table)
{
    return (size_t)table->capacity * table->stride;
}

static inline struct cell *table_cell(const struct table *table, slot_t slot, port_t port)
{
    return &table->cells[(size_t)slot * table->stride + port];
}

#endif
