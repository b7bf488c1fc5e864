#include "daemon/turn.h"

#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/lag.h"
#include "base/memory.h"
#include "daemon/chronicle.h"
#include "daemon/clock.h"
#include "daemon/control.h"
#include "daemon/traffic.h"

/*
 * libevent's timers are either 4 ms coarse or cost a system call in every pass. The node's deadline
 * moves with nearly every datagram, so it has a timer of its own that is only ever brought forward:
 * to wake early once is cheaper than to set the timer each time.
 */
struct turn {
    struct daemon *daemon;
    int timer;
    struct event *expired;
    usec_t armed_for;
    usec_t due_at; /* the node's deadline after its last turn */
    struct lag_meter lag;
    bool is_running;
};

static void arm(struct turn *turn, usec_t deadline)
{
    struct itimerspec when = {0};

    if (deadline != NEVER) {
        when.it_value.tv_sec = (time_t)(deadline / SECOND);
        when.it_value.tv_nsec = (long)(deadline % SECOND * 1000 + 1); /* zero would disarm it */
    }
    timerfd_settime(turn->timer, TFD_TIMER_ABSTIME, &when, NULL);
    turn->armed_for = deadline;
}

static void take_turn(struct turn *turn)
{
    struct daemon *daemon = turn->daemon;

    turn->is_running = true;

    usec_t now = traffic_receive(daemon->traffic);
    usec_t delay = now - usec_min(turn->due_at, now);

    node_set_lag(daemon->node, lag_measure(&turn->lag, delay, daemon->config->node.dead, now));
    do
        traffic_send(daemon->traffic, now);
    while (control_offer_messages(daemon->control));
    control_after_turn(daemon->control);
    chronicle_after_turn(daemon->chronicle);
    turn->due_at = node_deadline(daemon->node);
    turn->is_running = false;
}

/* A node that has had input since its last turn has a deadline in the past. */
void turn_request(struct turn *turn)
{
    usec_t deadline = node_deadline(turn->daemon->node);

    if (!turn->is_running && deadline < turn->armed_for)
        arm(turn, deadline);
}

void turn_run(struct turn *turn)
{
    take_turn(turn);
    turn_request(turn);
}

static void on_expired(evutil_socket_t fd, short what, void *context)
{
    struct turn *turn = context;
    const struct node *node = turn->daemon->node;

    (void)fd, (void)what;
    if (node_deadline(node) <= clock_now())
        take_turn(turn);
    arm(turn, node_deadline(node)); /* which also clears the expiry */
}

struct turn *turn_create(struct daemon *daemon)
{
    int timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);

    if (timer < 0)
        return NULL;

    struct turn *turn = memory_new(1, sizeof *turn);

    *turn = (struct turn){
        .daemon = daemon,
        .timer = timer,
        .expired = event_new(daemon->base, timer, EV_READ | EV_PERSIST, on_expired, turn),
        .armed_for = NEVER,
        .due_at = NEVER};
    event_add(turn->expired, NULL);
    return turn;
}

void turn_destroy(struct turn *turn)
{
    event_free(turn->expired);
    close(turn->timer);
    free(turn);
}
