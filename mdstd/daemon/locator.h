/*
 * Where a neighbour is, and from which of this host's addresses to reach it.
 *
 * A host name may give several addresses. Packets from any of them are that neighbour's; they are
 * tried in turn until one answers. A name is looked up again and again, sooner while the link is
 * down, and the last good answer stands while the resolver fails.
 */
#ifndef MDST_DAEMON_LOCATOR_H
#define MDST_DAEMON_LOCATOR_H

#include "daemon/address.h"
#include "daemon/daemon.h"

struct locator {
    struct neighbor *neighbor;
    struct place *places;
    size_t place_count;
    size_t current;
    usec_t heard; /* when the current place last answered, or 0 */

    bool was_reached;
    struct in6_addr reached_at; /* our address, as the neighbour last used it */
    bool is_this_node;

    char *problem; /* why the last attempt gave no place, or NULL */
    struct lookup *lookup;
    struct event *retry;
    unsigned attempts; /* since the link was last up */
};

void locator_start(struct locator *locator, struct neighbor *neighbor);
void locator_stop(struct locator *locator);

/* Works the address out again now: after a reload, or when its zone has changed. */
void locator_refresh(struct locator *locator);
/* Safe within a step of the node. */
void locator_note_link_lost(struct locator *locator);

struct neighbor *locator_find(const struct daemon *daemon, const struct address *address);

/* The address in use, or NULL if there is none yet. */
const struct address *locator_address(const struct locator *locator);
bool locator_is_using(const struct locator *locator, const struct address *address);

/* Where the next datagram goes, if anywhere. */
bool locator_choose(struct locator *locator, struct address *to, usec_t now);
/* Where it comes from; NULL leaves that to the kernel. */
const struct in6_addr *locator_source(const struct locator *locator);

/* Takes the addresses of an authentic datagram. */
void locator_learn(struct locator *locator, const struct address *from, const struct in6_addr *to,
                   usec_t now);
void locator_forget_source(struct locator *locator);

#endif
