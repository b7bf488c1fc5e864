#include "ctl/base/stops.h"

#include <signal.h>

#include "base/memory.h"

struct event *signal_catch(struct event_base *base, int number, event_callback_fn on_signal,
                           void *context)
{
    struct event *event = evsignal_new(base, number, on_signal, context);
    sigset_t one;

    event_add(event, NULL);
    sigemptyset(&one);
    sigaddset(&one, number);
    sigprocmask(SIG_UNBLOCK, &one, NULL);
    return event;
}

struct stops stops_catch(struct event_base *base, event_callback_fn on_stop, void *context)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP, SIGQUIT};
    struct stops stops = {0};

    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;

        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            stops.events[i] = signal_catch(base, numbers[i], on_stop, context);
    }
    return stops;
}

void stops_release(struct stops *stops)
{
    for (size_t i = 0; i < COUNT_OF(stops->events); i++) {
        if (stops->events[i] != NULL)
            event_free(stops->events[i]);
    }
    *stops = (struct stops){0};
}
