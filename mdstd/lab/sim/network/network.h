/*
 * Hosts and cables on virtual time: the second driver of a node, beside the daemon.
 *
 * This lowest layer owns the clock, the random bits and the datagrams on their way, so one seed
 * replays a run exactly. It only moves datagrams and gives turns. It knows no layer above: those
 * listen in as watchers.
 */
#ifndef MDST_LAB_SIM_NETWORK_NETWORK_H
#define MDST_LAB_SIM_NETWORK_NETWORK_H

#include <stdio.h>

#include "graph/graph.h"
#include "lab/sim/network/agenda.h"
#include "node/view.h"

#define ROUND MILLISECOND

enum {
    MAX_WATCHERS = 16,
    REASON_SIZE = 1024,
};

/* A rate of 0 is no limit. */
struct narrowness {
    uint64_t bits_per_second;
    usec_t queue; /* a datagram that would wait for longer is dropped */
};

/* A narrow place with a drop-tail queue before it. */
struct bottleneck {
    struct narrowness is;
    usec_t free_at;
    uint64_t offered; /* bytes, with the headers of IP and UDP */
};

/* One host's end of a cable, and the way from there to the other end. */
struct end {
    size_t index; /* ends 2c and 2c + 1 belong to cable c */
    struct host *host;
    struct end *far;

    length_t weight; /* as configured here */
    bool configured;
    bool enabled;
    bool carrier;
    port_t port;     /* NO_PORT unless the host runs and has this neighbour configured */
    length_t in_use; /* as of the last turn; NO_LENGTH unless up, with both ends' offers known */

    usec_t delay;
    usec_t jitter;     /* the most that is added to the delay */
    size_t size_limit; /* larger datagrams are dropped, so 0 blocks the way */
    struct bottleneck bottleneck;
};

struct host {
    size_t index;
    struct network *network;
    char label[MAX_LABEL_SIZE + 1]; /* for the trace: the node itself may have a clone's */
    struct node_settings settings;
    bool wants_members; /* as a client of its daemon would */
    struct prng entropy;
    usec_t clock_offset; /* no two hosts agree on the time */

    struct bottleneck uplink; /* all that it sends passes this, before the cable's own */
    size_t degree;
    struct end **ends;
    struct end **at_port;

    struct node *node; /* NULL while the host is dead */
    unsigned boots;
    usec_t booted_at;
    bool paused;
    usec_t next_turn;
    uint8_t overdue; /* turns in a row that ended with a deadline that had passed */
    bool disturbed;  /* it was changed behind its back, and has not slept since */
    struct packet *inbox;
    struct packet **inbox_tail;

    /* The node as its last turn left it. */
    name_t name;
    bool stable;
    bool is_curious; /* its node wants the members */
    uint64_t result_serial;
};

struct packet {
    struct packet *next;
    struct end *from;
    uint64_t notes[2]; /* a watcher's own, kept from `sent` to `received` */
    size_t size;
    uint8_t bytes[];
};

/* What happens to datagrams on all cables. */
struct weather {
    unsigned loss_percent;
    unsigned duplicate_percent;
    usec_t lag; /* the most by which a turn comes late */
    bool spiky; /* jitter is mostly slight and now and then in full, instead of uniform */
};

/* Any hook may be NULL. */
struct watcher {
    void *context;
    void (*sent)(void *context, struct packet *packet);
    void (*received)(void *context, const struct packet *packet, enum receipt receipt);
    void (*event)(void *context, struct host *host, const struct node_event *event);
    void (*turned)(void *context, struct host *host);
    /* After a turn or a death that changed the host's name, stability, result or links. */
    void (*changed)(void *context, struct host *host);
    void (*failed)(void *context, const struct network *network);
};

struct network {
    size_t host_count;
    struct host *hosts;
    size_t cable_count;
    struct end *ends;
    struct keyring keyring;
    struct weather weather;

    usec_t now;
    struct prng prng;
    struct agenda agenda;
    size_t unstable_count;
    struct node_counters departed; /* the sums of the nodes that have died */

    size_t watcher_count;
    struct watcher watchers[MAX_WATCHERS];
    FILE *trace;               /* or NULL */
    char failure[REASON_SIZE]; /* the first broken promise, which ends the run */
};

/* All hosts start dead, and every datagram takes one round. They are labelled n0, n1 and so on. */
struct network *network_create(const struct graph *graph, const struct node_settings *settings,
                               uint64_t seed);
void network_destroy(struct network *network);
void network_watch(struct network *network, struct watcher watcher);

/* Keeps the next appointment. If none is due by `limit`, moves the time there and returns false. */
bool network_step(struct network *network, usec_t limit);
void network_run(struct network *network, usec_t span);

/* Adds or, with a sign of -1, subtracts the counters that the simulator reads. */
void counters_add(struct node_counters *sum, const struct node_counters *more, int sign);
/* Summed over all nodes that have ever run. */
struct node_counters network_counters(const struct network *network);

void network_note(const struct network *network, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void network_fail(struct network *network, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline bool network_has_failed(const struct network *network)
{
    return network->failure[0] != '\0';
}

/* A number from 0 to bound - 1. */
static inline uint64_t network_draw(struct network *network, uint64_t bound)
{
    return prng_below(&network->prng, bound);
}

static inline bool network_chance(struct network *network, unsigned percent)
{
    return network_draw(network, 100) < percent;
}

static inline const char *host_label(const struct host *host)
{
    return host->label;
}

static inline bool network_uses_witnesses(const struct network *network)
{
    return network->hosts[0].settings.routing == ROUTING_WITNESSES;
}

static inline usec_t host_clock(const struct host *host)
{
    return host->network->now + host->clock_offset;
}

/* What `in_use` will be if the host's turn ends now. */
length_t end_weight_in_use(const struct end *end);

/* Creates the node, without ports. */
void host_boot(struct host *host);
void host_halt(struct host *host);
/* Has the watchers look at a node that was changed behind its back. Its next turn comes when it
 * says. */
void host_disturb(struct host *host);
/* Gives the host a turn in this instant, as the daemon does after any order. */
void host_wake(struct host *host);

/* NULL for NO_PORT and for any other number that is not in use. */
static inline struct end *host_end_at(const struct host *host, port_t port)
{
    return port < host->degree ? host->at_port[port] : NULL;
}

/* Puts a node's datagram on the cable, through the watchers and the weather. */
void end_send(struct end *end, const struct datagram *datagram);
/* Makes a datagram that no node sent arrive at the far end. */
void end_inject(struct end *end, const struct datagram *datagram);

#endif
