/* The signals that ask a command to stop, as events of its loop. */
#ifndef MDST_CTL_STOPS_H
#define MDST_CTL_STOPS_H

#include <event2/event.h>

struct stops {
    struct event *events[4];
};

/* The callback's first argument is the signal. One that is ignored, as by nohup, stays so. */
struct stops stops_catch(struct event_base *base, event_callback_fn on_stop, void *context);
void stops_release(struct stops *stops);

/* Any one signal, even if it was ignored or blocked. */
struct event *signal_catch(struct event_base *base, int number, event_callback_fn on_signal,
                           void *context);

#endif
