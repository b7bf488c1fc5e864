#include "daemon/traffic.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "daemon/clock.h"
#include "daemon/neighbors.h"
#include "daemon/turn.h"
#include "daemon/udp.h"
#include "daemon/unlisted.h"

/* A turn reads more than the socket's buffer holds, and no more: a flood must not stop hellos. */
enum {
    READS_PER_TURN = 512,
    READS_PER_NEIGHBOR = 12,
};

struct traffic {
    struct daemon *daemon;
    struct udp udp;
    struct event *readable; /* NULL while there is no socket */
    uint64_t arrivals;
    bool warned_of_buffer;
};

static void on_unreachable(void *context, const struct address *address)
{
    struct daemon *daemon = context;
    const struct neighbor *neighbor = locator_find(daemon, address);

    if (neighbor != NULL && locator_is_using(&neighbor->locator, address)) {
        node_suspect_port(daemon->node, neighbor->port);
        turn_request(daemon->turn);
    }
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    struct traffic *traffic = context;
    uint64_t arrivals = traffic->arrivals;

    (void)fd, (void)what;
    turn_run(traffic->daemon->turn);
    if (traffic->arrivals == arrivals)
        udp_drain_errors(&traffic->udp);
}

struct traffic *traffic_create(struct daemon *daemon)
{
    struct traffic *traffic = memory_new(1, sizeof *traffic);

    traffic->daemon = daemon;
    traffic->udp = (struct udp){.fd = -1, .on_unreachable = on_unreachable, .context = daemon};
    return traffic;
}

bool traffic_is_listening(const struct traffic *traffic)
{
    return traffic->readable != NULL;
}

static void close_socket(struct traffic *traffic)
{
    if (!traffic_is_listening(traffic))
        return;
    event_free(traffic->readable);
    close(traffic->udp.fd);
    traffic->readable = NULL;
}

void traffic_destroy(struct traffic *traffic)
{
    close_socket(traffic);
    free(traffic);
}

static bool open_socket(struct traffic *traffic, const struct address *local)
{
    if (!udp_open(&traffic->udp, local))
        return false;
    traffic->readable = event_new(traffic->daemon->base, traffic->udp.fd, EV_READ | EV_PERSIST,
                                  on_readable, traffic);
    event_add(traffic->readable, NULL);
    return true;
}

bool traffic_listen(struct traffic *traffic, const struct config *config, struct failure *failure)
{
    struct address local;
    bool has_zone = address_of_endpoint(&config->listen, &local);

    if (!address_equal(&local, &traffic->udp.local))
        close_socket(traffic);
    if (!has_zone)
        return true;
    if (!traffic_is_listening(traffic) && !open_socket(traffic, &local))
        return failure_set(failure, "cannot listen on %s: %s",
                           endpoint_format(&config->listen).text, strerror(errno));
    if (!udp_make_room(&traffic->udp, config->neighbor_count) && !traffic->warned_of_buffer) {
        log_line(LEVEL_WARNING,
                 "the receive buffer is small for %zu neighbors, which slows repairs; raise "
                 "net.core.rmem_max",
                 config->neighbor_count);
        traffic->warned_of_buffer = true;
    }
    return true;
}

static void deliver(struct daemon *daemon, const struct arrival *arrival, usec_t now)
{
    struct neighbor *neighbor = locator_find(daemon, &arrival->from);

    if (neighbor == NULL) {
        unlisted_examine(daemon->unlisted, arrival, now);
        return;
    }

    enum receipt receipt =
        node_receive(daemon->node, neighbor->port, arrival->bytes, arrival->size, now);

    /* A greeting may be a replay, so it can redirect only a link that has nothing to lose. */
    if (receipt == RECEIPT_ACCEPTED || (receipt == RECEIPT_GREETING && neighbor->state != LINK_UP))
        locator_learn(&neighbor->locator, &arrival->from, &arrival->to, now);
}

usec_t traffic_receive(struct traffic *traffic)
{
    struct daemon *daemon = traffic->daemon;
    size_t batches = (READS_PER_TURN + READS_PER_NEIGHBOR * daemon->neighbor_count) / UDP_BATCH;
    struct arrival arrivals[UDP_BATCH];
    usec_t now = clock_now();

    for (bool more = traffic_is_listening(traffic); more && batches > 0; batches--) {
        usec_t before = now;
        size_t count = udp_receive(&traffic->udp, arrivals);

        now = clock_now();
        for (size_t i = 0; i < count; i++)
            deliver(daemon, &arrivals[i], now);
        traffic->arrivals += count;
        /* If the process was stopped just after the read, `now` is late and more has come. */
        more = count == UDP_BATCH || now - before > MILLISECOND;
    }
    return now;
}

static void note_outcome(struct daemon *daemon, const struct departure *departure)
{
    struct neighbor *neighbor = daemon->by_port[departure->datagram.port];
    int error = departure->error;

    daemon->send_errors += error != 0;
    if (error == EAGAIN || error == ENOBUFS || error == ENOMEM || error == EMSGSIZE)
        return; /* like a loss on the way, which the link repairs or reports by itself */
    neighbor->send_error = error;
    if (error == 0)
        return;
    if (error == EPERM) { /* a firewall, which may drop only some */
        node_suspect_port(daemon->node, neighbor->port);
    } else {
        locator_forget_source(&neighbor->locator);
        node_send_failed(daemon->node, neighbor->port);
    }
}

static bool address_datagram(const struct traffic *traffic, struct neighbor *neighbor,
                             struct departure *departure, usec_t now)
{
    if (!traffic_is_listening(traffic) || !locator_choose(&neighbor->locator, &departure->to, now))
        return false;
    if (!ip_can_reach(&traffic->udp.local.ip, &departure->to.ip))
        return false; /* an address from before a change of `listen` */
    departure->from =
        ip_is_wildcard(&traffic->udp.local.ip) ? locator_source(&neighbor->locator) : NULL;
    return true;
}

void traffic_send(struct traffic *traffic, usec_t now)
{
    struct daemon *daemon = traffic->daemon;
    struct departure departures[UDP_BATCH];
    size_t count = UDP_BATCH;

    while (count == UDP_BATCH) {
        count = 0;
        while (count < UDP_BATCH &&
               node_next_datagram(daemon->node, now, &departures[count].datagram)) {
            struct departure *next = &departures[count];

            count += address_datagram(traffic, daemon->by_port[next->datagram.port], next, now);
        }
        udp_send(&traffic->udp, departures, count);
        for (size_t i = 0; i < count; i++)
            note_outcome(daemon, &departures[i]);
    }
}

void traffic_say_goodbye(struct traffic *traffic, struct neighbor *neighbor)
{
    struct departure goodbye = {0};
    bool is_addressed = address_datagram(traffic, neighbor, &goodbye, clock_now());

    locator_stop(&neighbor->locator); /* so that no ICMP error is put down to the freed port */
    node_remove_port(traffic->daemon->node, neighbor->port, &goodbye.datagram);
    if (is_addressed && goodbye.datagram.size > 0)
        udp_send(&traffic->udp, &goodbye, 1);
}
