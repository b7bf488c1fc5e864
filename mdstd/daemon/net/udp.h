/* Datagrams in batches, their local addresses, and ICMP errors. */
#ifndef MDST_DAEMON_NET_UDP_H
#define MDST_DAEMON_NET_UDP_H

#include "daemon/net/udp_socket.h"
#include "node/node.h"

enum {
    UDP_BATCH = 16
};

struct arrival {
    struct address from;
    struct in6_addr to;
    usec_t waited; /* in the socket, by the wall clock; so after a step of that, it is nonsense */
    size_t size;
    uint8_t bytes[MAX_DATAGRAM_SIZE + 1]; /* one more, so that a longer datagram shows as such */
};

struct departure {
    struct address to;
    const struct in6_addr *from; /* NULL lets the kernel choose */
    int error;                   /* set by udp_send(): 0, or why the kernel refused it */
    bool met_full_buffer;        /* likewise; it may have left all the same */
    struct datagram datagram;
};

/* Fewer than UDP_BATCH means that nothing more is waiting. */
size_t udp_receive(const struct udp *udp, struct arrival arrivals[UDP_BATCH]);

/* Takes at most UDP_BATCH. What earlier datagrams hold of the send buffer does not stop them. */
void udp_send(struct udp *udp, struct departure *departures, size_t count);

/* Reads the queued errors, which keep the socket readable. Returns whether one came by ICMP. */
bool udp_drain_errors(const struct udp *udp);

#endif
