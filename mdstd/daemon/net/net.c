#include "daemon/net/net.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/net/own_address.h"
#include "daemon/system/clock.h"
#include "node/view.h"

/* A turn reads more than the socket's buffer holds, and no more: a flood must not stop hellos. */
enum {
    READS_PER_TURN = 512,
    READS_PER_NEIGHBOR = 12,
};

static void on_unreachable(void *context, const struct address *address)
{
    struct network *network = context;
    const struct contact *contact = address_book_find(&network->book, address);

    if (contact != NULL && address_equal(contact_address(contact), address)) {
        node_suspect_port(network->node, contact->port);
        scheduler_run_soon(network->scheduler);
    }
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    struct network *network = context;
    uint64_t arrivals = network->arrivals;

    (void)fd, (void)what;
    scheduler_run_now(network->scheduler);
    if (network->arrivals == arrivals)
        udp_drain_errors(&network->udp);
}

static bool move_socket(struct network *network, const struct config *config,
                        struct failure *failure)
{
    struct address local;
    bool has_zone = address_of_endpoint(&config->listen, &local);

    if (!address_equal(&local, &network->udp.local))
        udp_close(&network->udp);
    if (!has_zone)
        return true;
    if (!udp_is_open(&network->udp) && !udp_open(&network->udp, &local))
        return failure_set(failure, "cannot listen on %s: %s",
                           endpoint_format(&config->listen).text, strerror(errno));
    if (!udp_make_room(&network->udp, config->neighbor_count) && !network->warned_of_buffer) {
        log_line(LEVEL_WARNING,
                 "the receive buffer is small for %zu neighbors, which slows repairs; raise "
                 "net.core.rmem_max",
                 config->neighbor_count);
        network->warned_of_buffer = true;
    }
    return true;
}

static void deliver(struct network *network, const struct arrival *arrival, usec_t now)
{
    struct contact *contact = address_book_find(&network->book, &arrival->from);

    if (contact == NULL) {
        unlisted_examine(&network->unlisted, arrival, now);
        return;
    }

    const usec_t waited = arrival->waited < network->book.config->node.dead ? arrival->waited : 0;
    const enum receipt receipt = node_receive_late(network->node, contact->port, arrival->bytes,
                                                   arrival->size, now - usec_min(now, waited), now);

    /* A greeting may be a replay, so it can redirect only a link that has nothing to lose. */
    if (receipt == RECEIPT_ACCEPTED || (receipt == RECEIPT_GREETING && !contact->link_is_up)) {
        network->neighbors.have_changed |=
            !contact->was_reached || !IN6_ARE_ADDR_EQUAL(&contact->reached_at, &arrival->to);
        contact_learn(contact, &arrival->from, &arrival->to, now);
    }
}

usec_t network_receive(struct network *network)
{
    size_t batches = (READS_PER_TURN + READS_PER_NEIGHBOR * network->neighbors.count) / UDP_BATCH;
    struct arrival arrivals[UDP_BATCH];
    usec_t now = clock_now();

    for (bool more = udp_is_open(&network->udp); more && batches > 0; batches--) {
        usec_t before = now;
        size_t count = udp_receive(&network->udp, arrivals);

        now = clock_now();
        for (size_t i = 0; i < count; i++)
            deliver(network, &arrivals[i], now);
        network->arrivals += count;
        /* If the process was stopped just after the read, `now` is late and more has come. */
        more = count == UDP_BATCH || now - before > MILLISECOND;
    }
    return now;
}

static void note_outcome(struct network *network, const struct departure *departure, usec_t now)
{
    struct neighbor *neighbor = network->neighbors.by_port[departure->datagram.port];
    int error = departure->error;

    network->send_errors += error != 0;
    if (departure->met_full_buffer)
        neighbor->met_full_buffer = now;
    if (!departure->datagram.may_bundle && !neighbor->told_of_bundles &&
        node_port_view(network->node, neighbor->port).loses_bundles) {
        neighbor->told_of_bundles = true;
        log_line(LEVEL_WARNING,
                 "neighbor %s: the path loses UDP_SEGMENT trains but passes single datagrams; "
                 "sending those from now on",
                 neighbor->config->name);
    }
    if (error == EAGAIN || error == EMSGSIZE)
        return; /* like a loss on the way, which the link repairs or reports by itself */
    neighbor->send_error = error;
    if (error == 0 || error == ENOBUFS || error == ENOMEM)
        return;
    if (error == EPERM) { /* a firewall, which may drop only some */
        node_suspect_port(network->node, neighbor->port);
    } else {
        contact_forget_source(&neighbor->contact);
        node_send_failed(network->node, neighbor->port);
    }
}

void network_send(struct network *network, usec_t now)
{
    struct departure departures[UDP_BATCH];
    size_t count = UDP_BATCH;

    if (network->neighbors.have_changed)
        own_address_review(&network->own_address, &network->neighbors);
    network->neighbors.have_changed = false;
    while (count == UDP_BATCH) {
        count = 0;
        while (count < UDP_BATCH &&
               node_next_datagram(network->node, now, &departures[count].datagram)) {
            struct departure *next = &departures[count];
            struct neighbor *neighbor = network->neighbors.by_port[next->datagram.port];

            if (neighbor_address_departure(neighbor, &network->udp, next, now))
                count++;
            else if (neighbor->state == LINK_UP) /* it has lost its address */
                node_send_failed(network->node, neighbor->port);
        }
        udp_send(&network->udp, departures, count);
        for (size_t i = 0; i < count; i++)
            note_outcome(network, &departures[i], now);
    }
}

/* An interface that is made anew has another index, and with that its zone is another. */
static void on_interface(void *context, const struct interface *news)
{
    struct network *network = context;
    struct failure failure;

    if (*network->book.config->listen.zone != '\0' &&
        !move_socket(network, network->book.config, &failure))
        log_line(LEVEL_ERROR, "%s", failure.text);
    neighbors_note_interface(&network->neighbors, news);
    scheduler_run_soon(network->scheduler);
}

static bool names_an_interface(const struct config *config)
{
    for (size_t i = 0; i < config->neighbor_count; i++) {
        if (*config->neighbors[i].interface != '\0' || *config->neighbors[i].address.zone != '\0')
            return true;
    }
    return *config->listen.zone != '\0';
}

bool network_listen(struct network *network, const struct config *config, struct failure *failure)
{
    if (network->interfaces == NULL && names_an_interface(config)) {
        network->interfaces = interface_watch_start(network->book.base, on_interface, network);
        if (network->interfaces == NULL)
            return failure_set(failure, "cannot watch the interfaces: %s", strerror(errno));
    }
    return move_socket(network, config, failure);
}

void network_configure(struct network *network, const struct config *config)
{
    network->book.config = config;
    unlisted_forget_keys(&network->unlisted);
    neighbors_configure(&network->neighbors, config);
}

struct network *network_create(struct event_base *base, struct node *node,
                               struct scheduler *scheduler, struct workers *workers)
{
    struct network *network = memory_new(1, sizeof *network);

    network->node = node;
    network->scheduler = scheduler;
    network->book = (struct address_book){.base = base, .workers = workers};
    network->neighbors.node = node;
    network->neighbors.book = &network->book;
    network->neighbors.udp = &network->udp;
    network->unlisted.book = &network->book;
    network->udp = (struct udp){.base = base,
                                .on_readable = on_readable,
                                .on_unreachable = on_unreachable,
                                .context = network};
    return network;
}

void network_destroy(struct network *network)
{
    neighbors_remove_all(&network->neighbors);
    if (network->interfaces != NULL)
        interface_watch_stop(network->interfaces);
    udp_close(&network->udp);
    free(network);
}
