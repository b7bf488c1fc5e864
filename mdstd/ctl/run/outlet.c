#include "ctl/run/outlet.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "ctl/base/complain.h"

enum {
    FULL_SIZE = 1 << 20
};

/*
 * Others share the descriptor, so it stays blocking, and gets no more at once than a pipe with room
 * takes. Each write ends with a line if it can, since both outlets may lead to one place.
 */
static void write_out(struct outlet *outlet, int patience)
{
    struct pollfd wanted = {.fd = event_get_fd(outlet->writable), .events = POLLOUT};

    for (size_t size; (size = evbuffer_get_length(outlet->buffer)) > 0;) {
        if (poll(&wanted, 1, patience) == 0) {
            event_add(outlet->writable, NULL);
            return;
        }
        size = size < PIPE_BUF ? size : PIPE_BUF;

        const char *bytes = (const char *)evbuffer_pullup(outlet->buffer, (ev_ssize_t)size);
        const char *newline = memrchr(bytes, '\n', size);
        const ssize_t written =
            write(wanted.fd, bytes, newline != NULL ? (size_t)(newline + 1 - bytes) : size);

        if (written < 0 && errno != EINTR && errno != EAGAIN)
            fail("cannot write the output: %s", strerror(errno));
        if (written > 0)
            evbuffer_drain(outlet->buffer, (size_t)written);
    }
}

static void on_writable(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    outlet_push(context);
}

void outlet_open(struct outlet *outlet, struct event_base *base, int fd)
{
    *outlet = (struct outlet){evbuffer_new(), event_new(base, fd, EV_WRITE, on_writable, outlet)};
}

void outlet_push(struct outlet *outlet)
{
    write_out(outlet, 0);
}

void outlet_flush(struct outlet *outlet)
{
    write_out(outlet, -1);
}

bool outlet_is_full(const struct outlet *outlet)
{
    return evbuffer_get_length(outlet->buffer) >= FULL_SIZE;
}

void outlet_close(struct outlet *outlet)
{
    event_free(outlet->writable);
    evbuffer_free(outlet->buffer);
}
