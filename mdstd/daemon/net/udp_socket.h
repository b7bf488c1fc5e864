/* The mesh's UDP socket, and the spare ones that may come to share its port. */
#ifndef MDST_DAEMON_NET_UDP_SOCKET_H
#define MDST_DAEMON_NET_UDP_SOCKET_H

#include <event2/event.h>
#include <netinet/udp.h>

#include "daemon/net/address.h"

#ifndef UDP_SEGMENT /* before glibc 2.29; the kernel may have it all the same */
#define UDP_SEGMENT 103
#endif

struct udp {
    struct event_base *base;
    struct event *readable; /* NULL while it is closed */
    int fd;
    struct address local;
    bool is_shared;
    bool can_segment;
    event_callback_fn on_readable;
    /* Told of each ICMP error, with the address that the refused datagram was sent to. */
    void (*on_unreachable)(void *context, const struct address *address);
    void *context;
};

/* The base and the handlers are set beforehand. False with errno. */
bool udp_open(struct udp *udp, const struct address *local);
void udp_close(struct udp *udp);
bool udp_is_open(const struct udp *udp);

/* Grows the buffers for a burst from each neighbour. False if the system allows too little. */
bool udp_make_room(const struct udp *udp, size_t neighbors);

/*
 * A datagram stays charged to its socket until it has left the host. For a host that is off, that
 * is the seconds for which ARP tries, so enough of those fill a send buffer of any size. What finds
 * the buffer full leaves by a spare socket, which the caller closes at once: the kernel keeps its
 * datagrams, within the limits of the interface's and the address's own queues. -1 on failure.
 */
int udp_open_spare(struct udp *udp);

#endif
