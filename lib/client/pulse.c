#include "client/pulse.h"

#include <errno.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "client/socket.h"

#define PERIOD (2 * SECOND)

usec_t pulse_clock(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (usec_t)now.tv_sec * SECOND + (usec_t)now.tv_nsec / 1000;
}

void pulse_note(struct pulse *pulse)
{
    const usec_t now = pulse_clock();

    if (pulse->fd >= 0)
        close(pulse->fd);
    *pulse = (struct pulse){.fd = -1, .heard = now, .asked = NEVER, .checked = now};
}

usec_t pulse_due(const struct pulse *pulse, usec_t patience)
{
    return usec_min(pulse->checked + PERIOD,
                    pulse->asked == NEVER ? NEVER : pulse->asked + patience);
}

bool pulse_check(struct pulse *pulse, const char *path, usec_t patience)
{
    static const char question[] = "{\"command\":\"center\"}\n";

    if (pulse->fd >= 0 && socket_is_readable(pulse->fd))
        pulse_note(pulse);
    pulse->checked = pulse_clock();
    if (pulse->fd >= 0)
        return pulse->checked < pulse->asked + patience;

    const usec_t asked = usec_min(pulse->asked, pulse->checked);

    pulse->fd = socket_dial(path);
    if (pulse->fd >= 0) {
        pulse->asked = pulse->checked;
        (void)send(pulse->fd, question, sizeof question - 1, MSG_NOSIGNAL);
        return true;
    }
    /* Only a full backlog tells of the daemon: a reload may have moved its socket. */
    pulse->asked = errno == EAGAIN ? asked : NEVER;
    return pulse->asked == NEVER || pulse->checked < asked + patience;
}
