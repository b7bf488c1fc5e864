#include "daemon/locator.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/clock.h"
#include "daemon/neighbors.h"
#include "daemon/resolver.h"

#define uthash_malloc(size) memory_new(1, size)
#define HASH_FUNCTION(key, size, hash) ((hash) = hash_address(key))
#include <uthash.h>

/* In hello intervals: how often a name is looked up while its link is up, and at least if not. */
enum {
    REFRESH_WHILE_UP = 60,
    MAX_BACKOFF_DOUBLINGS = 3,
};

/* One address of one neighbour. */
struct place {
    struct address address;
    struct neighbor *neighbor;
    UT_hash_handle hh;
};

static unsigned hash_address(const void *address)
{
    uint64_t words[sizeof(struct address) / sizeof(uint64_t)];

    memcpy(words, address, sizeof words);
    return (unsigned)scramble(words[0] ^ scramble(words[1] ^ scramble(words[2])));
}

struct neighbor *locator_find(const struct daemon *daemon, const struct address *address)
{
    struct place *place = NULL;

    HASH_FIND(hh, daemon->by_address, address, sizeof *address, place);
    return place != NULL ? place->neighbor : NULL;
}

const struct address *locator_address(const struct locator *locator)
{
    return locator->place_count > 0 ? &locator->places[locator->current].address : NULL;
}

bool locator_is_using(const struct locator *locator, const struct address *address)
{
    return locator->place_count > 0 && address_equal(locator_address(locator), address);
}

static bool switch_to(struct locator *locator, const struct address *address)
{
    for (size_t i = 0; i < locator->place_count; i++) {
        if (address_equal(&locator->places[i].address, address)) {
            locator->current = i;
            return true;
        }
    }
    return false;
}

static void drop_places(struct locator *locator)
{
    struct daemon *daemon = locator->neighbor->daemon;

    for (size_t i = 0; i < locator->place_count && daemon->by_address != NULL; i++)
        HASH_DEL(daemon->by_address, &locator->places[i]);
    free(locator->places);
    locator->places = NULL;
    locator->place_count = 0;
    locator->current = 0;
}

/* A new problem is logged; the same one again is not. */
static void set_problem(struct locator *locator, const struct failure *problem)
{
    struct neighbor *neighbor = locator->neighbor;

    if (problem != NULL &&
        (locator->problem == NULL || strcmp(locator->problem, problem->text) != 0))
        log_limited(&neighbor->log.limit, LEVEL_WARNING, "neighbor %s: %s", neighbor->config->name,
                    problem->text);
    free(locator->problem);
    locator->problem = problem ? memory_copy_text(problem->text, strlen(problem->text)) : NULL;
}

/* Takes the addresses that this node can send to and that no other neighbour has. */
static void claim_places(struct locator *locator, const struct address *addresses, size_t count)
{
    struct neighbor *neighbor = locator->neighbor;
    struct daemon *daemon = neighbor->daemon;
    const struct in6_addr *local =
        neighbor->config->has_source ? &neighbor->config->source : &daemon->config->listen.ip;
    struct failure problem;

    failure_set(&problem, "its address is of another family than this node sends from; "
                          "listen = [::] serves both IPv4 and IPv6");
    locator->places = memory_new(count, sizeof *locator->places);
    for (size_t i = 0; i < count; i++) {
        const struct neighbor *holder = locator_find(daemon, &addresses[i]);
        struct place *place = &locator->places[locator->place_count];

        if (holder != NULL) {
            failure_set(&problem, "it has the same address as neighbor %s", holder->config->name);
        } else if (ip_can_reach(local, &addresses[i].ip) &&
                   ip_can_reach(&daemon->config->listen.ip, &addresses[i].ip)) {
            *place = (struct place){.address = addresses[i], .neighbor = neighbor};
            HASH_ADD(hh, daemon->by_address, address, sizeof place->address, place);
            locator->place_count++;
        }
    }
    set_problem(locator, locator->place_count > 0 ? NULL : &problem);
}

static void move_to(struct locator *locator, const struct address *addresses, size_t count)
{
    struct neighbor *neighbor = locator->neighbor;
    struct address before =
        locator->place_count > 0 ? *locator_address(locator) : (struct address){0};

    drop_places(locator);
    claim_places(locator, addresses, count);
    if (switch_to(locator, &before))
        return;
    locator->heard = 0;
    locator->was_reached = false;
    locator->is_this_node = false;
    if (locator->place_count > 0 && !neighbor->config->address.is_literal)
        log_limited(&neighbor->log.limit, LEVEL_INFO, "neighbor %s is at %s",
                    neighbor->config->name, address_format(locator_address(locator)).text);
}

static void on_retry(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    locator_refresh(context);
}

static void retry_later(struct locator *locator)
{
    struct daemon *daemon = locator->neighbor->daemon;
    unsigned hellos = REFRESH_WHILE_UP;

    if (locator->neighbor->state != LINK_UP) {
        hellos = 1U << locator->attempts;
        locator->attempts += locator->attempts < MAX_BACKOFF_DOUBLINGS;
    }
    timer_start(locator->retry, hellos * daemon->config->node.hello);
}

static void on_answer(void *context, const struct lookup_answer *answer)
{
    struct locator *locator = context;
    struct failure problem;

    locator->lookup = NULL;
    if (answer->count > 0) {
        move_to(locator, answer->addresses, answer->count);
    } else {
        failure_set(&problem, "cannot resolve %s: %s", locator->neighbor->config->address.host,
                    answer->problem);
        set_problem(locator, &problem);
    }
    retry_later(locator);
}

static void look_up(struct locator *locator)
{
    struct daemon *daemon = locator->neighbor->daemon;
    const struct in6_addr *listen = &daemon->config->listen.ip;
    int family = ip_is_v4(listen) ? AF_INET : ip_is_wildcard(listen) ? AF_UNSPEC : AF_INET6;

    locator->lookup = lookup_start(daemon->resolver, &locator->neighbor->config->address, family,
                                   on_answer, locator);
    if (locator->lookup == NULL)
        on_answer(locator, &(struct lookup_answer){.problem = LOOKUP_SHORTAGE});
}

static void take_literal(struct locator *locator, const struct endpoint *endpoint)
{
    struct address address;
    struct failure problem;

    if (address_of_endpoint(endpoint, &address)) {
        move_to(locator, &address, 1);
    } else {
        drop_places(locator);
        failure_set(&problem, "there is no interface %s", endpoint->zone);
        set_problem(locator, &problem);
    }
    if (locator->place_count == 0)
        retry_later(locator);
}

void locator_refresh(struct locator *locator)
{
    const struct endpoint *endpoint = &locator->neighbor->config->address;

    /* Until the resolver answers, an address from before a change of `listen` must not be used. */
    if (locator->place_count > 0 &&
        !ip_can_reach(&locator->neighbor->daemon->config->listen.ip, &locator_address(locator)->ip))
        drop_places(locator);
    if (endpoint->is_literal)
        take_literal(locator, endpoint);
    else if (locator->lookup == NULL)
        look_up(locator);
}

void locator_start(struct locator *locator, struct neighbor *neighbor)
{
    *locator = (struct locator){.neighbor = neighbor,
                                .retry = evtimer_new(neighbor->daemon->base, on_retry, locator)};
}

void locator_stop(struct locator *locator)
{
    drop_places(locator);
    set_problem(locator, NULL);
    if (locator->lookup != NULL)
        lookup_abandon(locator->lookup);
    event_free(locator->retry);
}

void locator_note_link_lost(struct locator *locator)
{
    locator->attempts = 0;
    if (!locator->neighbor->config->address.is_literal)
        timer_start(locator->retry, 0);
}

bool locator_choose(struct locator *locator, struct address *to, usec_t now)
{
    const struct neighbor *neighbor = locator->neighbor;

    if (locator->place_count == 0)
        return false;
    if (locator->place_count > 1 && neighbor->state != LINK_UP &&
        (locator->heard == 0 || now - locator->heard > neighbor->daemon->config->node.hello)) {
        locator->current = (locator->current + 1) % locator->place_count;
        locator->was_reached = false;
    }
    *to = *locator_address(locator);
    return true;
}

const struct in6_addr *locator_source(const struct locator *locator)
{
    const struct neighbor_config *config = locator->neighbor->config;

    if (config->has_source)
        return &config->source;
    return locator->was_reached ? &locator->reached_at : NULL;
}

void locator_learn(struct locator *locator, const struct address *from, const struct in6_addr *to,
                   usec_t now)
{
    switch_to(locator, from);
    locator->heard = now;
    locator->reached_at = *to;
    locator->was_reached = true;
}

void locator_forget_source(struct locator *locator)
{
    locator->was_reached = false;
}
