#include "daemon/net/udp_socket.h"

#include <unistd.h>

#include <linux/filter.h>

#include "base/memory.h"

enum {
    DATAGRAM_COST = 2304, /* what the kernel charges a buffer for a full datagram */
    BURST_PER_NEIGHBOR = 4,
    LONG_BURSTS = 2 * 64, /* datagrams, from whichever neighbours are busy */
};

static void enable(int fd, int level, int option)
{
    setsockopt(fd, level, option, &(int){1}, sizeof(int));
}

static void ask_for_details(const struct udp *udp, int fd)
{
    bool is_v4 = address_family(&udp->local) == AF_INET;

    enable(fd, IPPROTO_IP, IP_RECVERR); /* an IPv6 socket needs it too, for its IPv4 peers */
    enable(fd, SOL_SOCKET, SO_TIMESTAMPNS);
    if (!is_v4)
        enable(fd, IPPROTO_IPV6, IPV6_RECVERR);
    if (ip_is_wildcard(&udp->local.ip))
        enable(fd, is_v4 ? IPPROTO_IP : IPPROTO_IPV6, is_v4 ? IP_PKTINFO : IPV6_RECVPKTINFO);
}

bool udp_open(struct udp *udp, const struct address *local)
{
    udp->local = *local;
    udp->is_shared = false;
    udp->fd = address_bind(local, SOCK_DGRAM);
    if (udp->fd < 0)
        return false;
    ask_for_details(udp, udp->fd);
    /* A kernel that lacks the option would send a train as one long datagram. */
    udp->can_segment = setsockopt(udp->fd, SOL_UDP, UDP_SEGMENT, &(int){0}, sizeof(int)) == 0;
    udp->readable =
        event_new(udp->base, udp->fd, EV_READ | EV_PERSIST, udp->on_readable, udp->context);
    event_add(udp->readable, NULL);
    return true;
}

bool udp_is_open(const struct udp *udp)
{
    return udp->readable != NULL;
}

void udp_close(struct udp *udp)
{
    if (!udp_is_open(udp))
        return;
    event_free(udp->readable);
    close(udp->fd);
    udp->readable = NULL;
}

static int buffer_size(int fd, int option)
{
    int size = 0;

    getsockopt(fd, SOL_SOCKET, option, &size, &(socklen_t){sizeof size});
    return size;
}

static int grow_buffer(int fd, int option, int privileged_option, int wanted)
{
    int size = buffer_size(fd, option);
    int half = wanted / 2; /* the kernel doubles it */

    if (size >= wanted)
        return size;
    if (setsockopt(fd, SOL_SOCKET, privileged_option, &half, sizeof half) != 0)
        setsockopt(fd, SOL_SOCKET, option, &half, sizeof half);
    return buffer_size(fd, option);
}

bool udp_make_room(const struct udp *udp, size_t neighbors)
{
    int one_each = (int)neighbors * DATAGRAM_COST;
    int wanted = BURST_PER_NEIGHBOR * one_each + LONG_BURSTS * DATAGRAM_COST;

    grow_buffer(udp->fd, SO_SNDBUF, SO_SNDBUFFORCE, wanted);
    return grow_buffer(udp->fd, SO_RCVBUF, SO_RCVBUFFORCE, wanted) >= one_each;
}

/* The port is shared only after it was bound, so a second daemon still finds it taken. */
static int open_sibling(const struct udp *udp)
{
    union socket_address raw;
    socklen_t size = address_to_socket(&udp->local, address_family(&udp->local), &raw);
    int fd = address_socket(&udp->local, SOCK_DGRAM);

    if (fd < 0)
        return -1;
    enable(udp->fd, SOL_SOCKET, SO_REUSEPORT);
    enable(fd, SOL_SOCKET, SO_REUSEPORT);
    ask_for_details(udp, fd);
    if (bind(fd, &raw.generic, size) == 0)
        return fd;
    close(fd);
    return -1;
}

/* The kernel numbers a port's sockets in the order of their binding. The first gets all. */
static void steer_to_first(struct udp *udp)
{
    struct sock_filter steps[] = {BPF_STMT(BPF_RET | BPF_K, 0)};
    struct sock_fprog program = {.len = COUNT_OF(steps), .filter = steps};

    udp->is_shared = true;
    setsockopt(udp->fd, SOL_SOCKET, SO_ATTACH_REUSEPORT_CBPF, &program, sizeof program);
}

int udp_open_spare(struct udp *udp)
{
    int fd = open_sibling(udp);

    if (fd >= 0 && !udp->is_shared)
        steer_to_first(udp);
    return fd;
}
