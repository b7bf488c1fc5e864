#include "daemon/net/udp.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <linux/errqueue.h>

enum {
    MAX_ERRORS_AT_ONCE = 256,
    MAX_ATTEMPTS = 4,
};

/* What a message header points to, besides the payload. */
struct envelope {
    union socket_address peer;
    struct iovec payload;
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in6_pktinfo)) +
                                         CMSG_SPACE(sizeof(struct timespec))];
};

/* Copies a control message, if the header has it. */
static bool find_control(struct msghdr *header, int level, int type, void *data, size_t size)
{
    for (struct cmsghdr *c = CMSG_FIRSTHDR(header); c != NULL; c = CMSG_NXTHDR(header, c)) {
        if (c->cmsg_level == level && c->cmsg_type == type && c->cmsg_len >= CMSG_LEN(size)) {
            memcpy(data, CMSG_DATA(c), size);
            return true;
        }
    }
    return false;
}

/* The same for the socket's family. */
static bool find_ip_control(const struct udp *udp, struct msghdr *header, int v4_type, int v6_type,
                            void *data, size_t size)
{
    const bool is_v4 = address_family(&udp->local) == AF_INET;

    return find_control(header, is_v4 ? IPPROTO_IP : IPPROTO_IPV6, is_v4 ? v4_type : v6_type, data,
                        size);
}

static usec_t time_waited(struct msghdr *header, const struct timespec *now)
{
    struct timespec arrived = *now;

    find_control(header, SOL_SOCKET, SCM_TIMESTAMPNS, &arrived, sizeof arrived);
    return (usec_t)(now->tv_sec - arrived.tv_sec) * SECOND +
           (usec_t)((now->tv_nsec - arrived.tv_nsec) / 1000);
}

static struct in6_addr destination_of(const struct udp *udp, struct msghdr *header)
{
    bool is_v4 = address_family(&udp->local) == AF_INET;
    union {
        struct in_pktinfo v4;
        struct in6_pktinfo v6;
    } info;

    if (!find_ip_control(udp, header, IP_PKTINFO, IPV6_PKTINFO, &info,
                         is_v4 ? sizeof info.v4 : sizeof info.v6))
        return udp->local.ip;
    return is_v4 ? ip_from_v4(info.v4.ipi_spec_dst) : info.v6.ipi6_addr;
}

bool udp_drain_errors(const struct udp *udp)
{
    bool found = false;

    for (unsigned i = 0; i < MAX_ERRORS_AT_ONCE; i++) {
        union socket_address peer = {0};
        alignas(struct cmsghdr) char control[256];
        struct msghdr header = {.msg_name = &peer,
                                .msg_namelen = sizeof peer,
                                .msg_control = control,
                                .msg_controllen = sizeof control};
        struct sock_extended_err error;

        if (recvmsg(udp->fd, &header, MSG_ERRQUEUE) < 0)
            break;
        if (!find_ip_control(udp, &header, IP_RECVERR, IPV6_RECVERR, &error, sizeof error) ||
            (error.ee_origin != SO_EE_ORIGIN_ICMP && error.ee_origin != SO_EE_ORIGIN_ICMP6))
            continue;

        struct address address = address_of_socket(&peer);

        found = true;
        if (error.ee_errno != EMSGSIZE) /* after that one, the kernel fragments by itself */
            udp->on_unreachable(udp->context, &address);
    }
    return found;
}

static struct msghdr header_for(struct envelope *envelope, void *bytes, size_t size)
{
    envelope->payload = (struct iovec){.iov_base = bytes, .iov_len = size};
    return (struct msghdr){.msg_name = &envelope->peer,
                           .msg_namelen = sizeof envelope->peer,
                           .msg_iov = &envelope->payload,
                           .msg_iovlen = 1,
                           .msg_control = envelope->control,
                           .msg_controllen = sizeof envelope->control};
}

size_t udp_receive(const struct udp *udp, struct arrival arrivals[UDP_BATCH])
{
    struct envelope envelopes[UDP_BATCH];
    struct mmsghdr headers[UDP_BATCH];
    struct timespec now;
    int count = -1;

    for (size_t i = 0; i < UDP_BATCH; i++)
        headers[i].msg_hdr = header_for(&envelopes[i], arrivals[i].bytes, sizeof arrivals[i].bytes);
    /* A pending ICMP error fails one call, though datagrams may be waiting behind it. */
    for (unsigned attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        count = recvmmsg(udp->fd, headers, UDP_BATCH, 0, NULL);
        if (count >= 0 || errno == EAGAIN)
            break;
        udp_drain_errors(udp);
    }
    clock_gettime(CLOCK_REALTIME, &now);
    for (int i = 0; i < count; i++) {
        arrivals[i].waited = time_waited(&headers[i].msg_hdr, &now);
        arrivals[i].from = address_of_socket(&envelopes[i].peer);
        arrivals[i].to = destination_of(udp, &headers[i].msg_hdr);
        arrivals[i].size = headers[i].msg_len;
    }
    return count > 0 ? (size_t)count : 0;
}

static void add_control(struct msghdr *header, int level, int type, const void *data, size_t size)
{
    struct cmsghdr *control = (void *)((char *)header->msg_control + header->msg_controllen);

    memset(control, 0, CMSG_SPACE(size));
    *control = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(control), data, size);
    header->msg_controllen += CMSG_SPACE(size);
}

static struct msghdr address_departure(int family, struct departure *departure,
                                       struct envelope *envelope)
{
    struct msghdr header =
        header_for(envelope, departure->datagram.bytes, departure->datagram.size);

    header.msg_namelen = address_to_socket(&departure->to, family, &envelope->peer);
    header.msg_controllen = 0;
    if (departure->from == NULL)
        return header;
    if (family == AF_INET) {
        struct in_pktinfo info = {.ipi_spec_dst = ip_to_v4(departure->from)};

        add_control(&header, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
    } else {
        struct in6_pktinfo info = {.ipi6_addr = *departure->from,
                                   .ipi6_ifindex = departure->to.scope};

        add_control(&header, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof info);
    }
    return header;
}

/*
 * Returns how many were sent, or 0 and the first one's error. A pending ICMP error fails the next
 * send, whoever that is for, so a datagram is blamed only when it fails again with none pending.
 */
static size_t send_some(const struct udp *udp, struct mmsghdr *headers, size_t count, int *error)
{
    for (unsigned attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        int sent = sendmmsg(udp->fd, headers, (unsigned)count, 0);
        int cause = errno;

        if (sent > 0)
            return (size_t)sent;
        if (cause == EAGAIN || (!udp_drain_errors(udp) && attempt > 0 && cause != ECONNREFUSED)) {
            *error = cause;
            return 0;
        }
    }
    *error = EAGAIN;
    return 0;
}

/* Returns how many it got through, sent or refused, before the socket's buffer was full. */
static size_t send_until_full(const struct udp *udp, struct mmsghdr *headers,
                              struct departure *departures, size_t count)
{
    size_t done = 0;

    while (done < count) {
        departures[done].error = 0;

        size_t sent = send_some(udp, &headers[done], count - done, &departures[done].error);

        if (departures[done].error == EAGAIN)
            break;
        done += sent > 0 ? sent : 1;
    }
    return done;
}

static void send_singly(struct udp *udp, struct departure *departures, size_t count)
{
    struct envelope envelopes[UDP_BATCH];
    struct mmsghdr headers[UDP_BATCH];

    for (size_t i = 0; i < count; i++) {
        departures[i].error = 0;
        headers[i].msg_hdr =
            address_departure(address_family(&udp->local), &departures[i], &envelopes[i]);
    }

    size_t done = send_until_full(udp, headers, departures, count);

    for (size_t i = 0; i < count; i++)
        departures[i].met_full_buffer = i >= done;
    while (done < count) {
        struct udp spare = *udp;
        size_t more = 0;

        spare.fd = udp_open_spare(udp);
        if (spare.fd >= 0) {
            more = send_until_full(&spare, &headers[done], &departures[done], count - done);
            close(spare.fd);
        }
        if (more == 0)
            departures[done++].error = EAGAIN;
        done += more;
    }
}

/* How many datagrams at the start go the same way and have one size. The last may be shorter. */
static size_t bundle_length(const struct departure *departures, size_t count)
{
    const struct datagram *first = &departures[0].datagram;
    size_t length = 1;

    while (length < count && first->may_bundle && departures[length].datagram.port == first->port &&
           departures[length].from == departures[0].from &&
           address_equal(&departures[length].to, &departures[0].to) &&
           departures[length - 1].datagram.size == first->size &&
           departures[length].datagram.size <= first->size)
        length++;
    return length;
}

/* The datagrams pass the network stack as one, and the kernel or the device cuts them apart. */
static bool send_bundle(const struct udp *udp, struct departure *departures, size_t count)
{
    const uint16_t size = (uint16_t)departures[0].datagram.size;
    struct envelope envelope;
    struct msghdr header = address_departure(address_family(&udp->local), departures, &envelope);
    struct iovec parts[UDP_BATCH];

    for (size_t i = 0; i < count; i++) {
        parts[i] = (struct iovec){departures[i].datagram.bytes, departures[i].datagram.size};
        departures[i].error = 0;
        departures[i].met_full_buffer = false;
    }
    header.msg_iov = parts;
    header.msg_iovlen = count;
    add_control(&header, SOL_UDP, UDP_SEGMENT, &size, sizeof size);
    return sendmsg(udp->fd, &header, 0) >= 0;
}

/* A bundle that is refused, for whatever reason, is sent singly, which also finds whom to blame. */
void udp_send(struct udp *udp, struct departure *departures, size_t count)
{
    size_t done = 0;

    for (size_t at = 0, length; udp->can_segment && at < count; at += length) {
        length = bundle_length(&departures[at], count - at);
        if (length < SHORTEST_BUNDLE)
            continue;
        send_singly(udp, &departures[done], at - done);
        done = send_bundle(udp, &departures[at], length) ? at + length : at;
    }
    send_singly(udp, &departures[done], count - done);
}
