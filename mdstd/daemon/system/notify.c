#include "daemon/system/notify.h"

#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/system/clock.h"
#include "text/display.h"
#include "text/utf8.h"

/* A manager that misses READY=1 kills the daemon, so that alone may wait, and only briefly. */
enum patience {
    NO_WAIT = MSG_DONTWAIT,
    WAIT_BRIEFLY = 0,
};

static void notify(const char *message, enum patience patience)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct timeval briefly = {.tv_usec = 200 * MILLISECOND};

    if (path == NULL || (*path != '/' && *path != '@') || strlen(path) >= sizeof address.sun_path)
        return;
    memcpy(address.sun_path, path, strlen(path));
    if (*path == '@')
        address.sun_path[0] = '\0';

    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path));

    if (fd < 0)
        return;
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &briefly, sizeof briefly);
    sendto(fd, message, strlen(message), (int)patience, (struct sockaddr *)&address, size);
    close(fd);
}

void notify_ready(void)
{
    notify("READY=1", WAIT_BRIEFLY);
}

void notify_reloading(void)
{
    char message[64];

    (void)snprintf(message, sizeof message, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64,
                   clock_read(CLOCK_MONOTONIC));
    notify(message, NO_WAIT);
}

void notify_stopping(void)
{
    notify("STOPPING=1", NO_WAIT);
}

void notify_status(const char *text)
{
    char message[1024];
    char *escaped = display_escape(text, strlen(text));
    size_t kept = utf8_valid_size(escaped, strnlen(escaped, sizeof message - sizeof "STATUS="));

    (void)snprintf(message, sizeof message, "STATUS=%.*s", (int)kept, escaped);
    free(escaped);
    notify(message, NO_WAIT);
}

static void on_watchdog(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what, (void)context;
    notify("WATCHDOG=1", NO_WAIT);
}

struct event *notify_start_watchdog(struct event_base *base)
{
    const char *limit_text = getenv("WATCHDOG_USEC");
    const char *watched = getenv("WATCHDOG_PID");
    usec_t limit = limit_text != NULL ? strtoull(limit_text, NULL, 10) : 0;

    if (limit == 0 || (watched != NULL && strtol(watched, NULL, 10) != getpid()))
        return NULL;

    struct event *timer = event_new(base, -1, EV_PERSIST, on_watchdog, NULL);

    timer_start(timer, limit / 2 > MILLISECOND ? limit / 2 : MILLISECOND);
    return timer;
}
