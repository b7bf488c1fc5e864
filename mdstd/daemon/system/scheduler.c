#include "daemon/system/scheduler.h"

#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/memory.h"
#include "daemon/system/clock.h"

#define FAR_TOO_EARLY (50 * MILLISECOND)

/*
 * libevent's timers are either 4 ms coarse or cost a system call in every pass. The node's deadline
 * moves with nearly every datagram, so it has a timer of its own, which is left early while the
 * deadline moves by little: a busy node will have run by then. An idle one would wake for nothing.
 */
struct scheduler {
    const struct node *node;
    void (*run)(void *context);
    void *context;
    int timer;
    struct event *expired;
    usec_t armed_for;
    usec_t armed_at;
    bool is_running;
};

static void arm(struct scheduler *scheduler, usec_t deadline)
{
    /* One nanosecond more, since zero would disarm it. */
    const struct itimerspec when = {
        .it_value = {(time_t)(deadline / SECOND), (long)(deadline % SECOND * 1000 + 1)}};

    timerfd_settime(scheduler->timer, TFD_TIMER_ABSTIME, &when, NULL);
    scheduler->armed_for = deadline;
    scheduler->armed_at = clock_now();
}

static void run_node(struct scheduler *scheduler)
{
    scheduler->is_running = true;
    scheduler->run(scheduler->context);
    scheduler->is_running = false;
}

/* A node that has had input since its last turn is due at once. */
void scheduler_run_soon(struct scheduler *scheduler)
{
    usec_t deadline = node_deadline(scheduler->node, clock_now());

    if (!scheduler->is_running &&
        (deadline < scheduler->armed_for || deadline - scheduler->armed_for > FAR_TOO_EARLY))
        arm(scheduler, deadline);
}

void scheduler_run_now(struct scheduler *scheduler)
{
    run_node(scheduler);
    scheduler_run_soon(scheduler);
}

static void on_expired(evutil_socket_t fd, short what, void *context)
{
    struct scheduler *scheduler = context;
    const struct node *node = scheduler->node;
    const usec_t now = clock_now();

    (void)fd, (void)what;
    if (node_deadline(node, now) <= now)
        run_node(scheduler);
    arm(scheduler, node_deadline(node, clock_now())); /* which also clears the expiry */
}

usec_t scheduler_lateness(const struct scheduler *scheduler, usec_t now)
{
    return now - usec_min(now, usec_max(scheduler->armed_for, scheduler->armed_at));
}

void scheduler_run_if_due(struct scheduler *scheduler)
{
    if (scheduler->armed_for <= clock_now())
        on_expired(scheduler->timer, EV_READ, scheduler);
}

struct scheduler *scheduler_create(struct event_base *base, const struct node *node,
                                   void (*run)(void *context), void *context)
{
    int timer = timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC);

    if (timer < 0)
        return NULL;

    struct scheduler *scheduler = memory_new(1, sizeof *scheduler);

    *scheduler = (struct scheduler){
        .node = node,
        .run = run,
        .context = context,
        .timer = timer,
        .expired = event_new(base, timer, EV_READ | EV_PERSIST, on_expired, scheduler),
        .armed_for = NEVER};
    event_add(scheduler->expired, NULL);
    return scheduler;
}

void scheduler_destroy(struct scheduler *scheduler)
{
    event_free(scheduler->expired);
    close(scheduler->timer);
    free(scheduler);
}
