/* The monotonic clock, which no step of the wall clock moves, and timers on it. */
#ifndef MDST_DAEMON_SYSTEM_CLOCK_H
#define MDST_DAEMON_SYSTEM_CLOCK_H

#include <event2/event.h>
#include <time.h>

#include "base/usec.h"

static inline usec_t clock_read(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (usec_t)now.tv_sec * SECOND + (usec_t)now.tv_nsec / 1000;
}

/* It runs on through a suspend, or old messages would be offered as new, and be shown twice. */
static inline usec_t clock_now(void)
{
    return clock_read(CLOCK_BOOTTIME);
}

/* Adds the event with a timeout, or moves the one that it has. */
static inline void timer_start(struct event *event, usec_t delay)
{
    struct timeval span = {.tv_sec = (time_t)(delay / SECOND),
                           .tv_usec = (suseconds_t)(delay % SECOND)};

    event_add(event, &span);
}

#endif
