#include "daemon/daemon.h"

#include <errno.h>
#include <jansson.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/carrier.h"
#include "daemon/chronicle.h"
#include "daemon/clock.h"
#include "daemon/control.h"
#include "daemon/metrics.h"
#include "daemon/neighbors.h"
#include "daemon/notify.h"
#include "daemon/reload.h"
#include "daemon/resolver.h"
#include "daemon/traffic.h"
#include "daemon/turn.h"
#include "daemon/unlisted.h"

static const int handled_signals[] = {SIGHUP, SIGTERM, SIGINT};

static void *reallocate(void *block, size_t size)
{
    return memory_resize(block, size, size, 1);
}

static void *allocate(size_t size)
{
    return reallocate(NULL, size);
}

static void on_library_message(int severity, const char *message)
{
    static struct log_limit limit;

    if (severity >= EVENT_LOG_WARN)
        log_limited(&limit, LEVEL_WARNING, "libevent: %s", message);
}

/* After this, the libraries' allocations cannot fail either. */
static void prepare_libraries(void)
{
    json_set_alloc_funcs(allocate, free);
    event_set_mem_functions(allocate, reallocate, free);
    event_set_log_callback(on_library_message);
}

static void on_node_event(void *context, const struct node_event *event)
{
    struct daemon *daemon = context;

    switch (event->kind) {
    case NODE_EVENT_NEXT_HOP:
        return;
    case NODE_EVENT_MESSAGE:
    case NODE_EVENT_GAP:
        control_deliver(daemon->control, event);
        return;
    case NODE_EVENT_LINK:
        if (daemon->by_port[event->port] != NULL)
            neighbor_note_state(daemon->by_port[event->port], event->link_state);
        return;
    default:
        chronicle_event(daemon->chronicle, event);
    }
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    struct daemon *daemon = context;

    (void)what;
    if (number == SIGHUP)
        reload_from_file(daemon, &(struct failure){0});
    else
        event_base_loopbreak(daemon->base);
}

static void create_parts(struct daemon *daemon, const struct node_settings *settings)
{
    struct node_driver driver = {.entropy = entropy_from_kernel(&daemon->entropy),
                                 .notify = on_node_event,
                                 .context = daemon};

    daemon->started = clock_now();
    daemon->chronicle = chronicle_create(daemon);
    daemon->traffic = traffic_create(daemon);
    daemon->unlisted = unlisted_create(daemon);
    daemon->resolver = resolver_create(daemon->base);
    daemon->control = control_create(daemon);
    daemon->node = node_create(settings, &driver, daemon->started);
}

static void destroy_parts(struct daemon *daemon)
{
    neighbors_remove_all(daemon);
    node_destroy(daemon->node);
    metrics_stop(daemon);
    carrier_stop(daemon);
    control_destroy(daemon->control);
    resolver_destroy(daemon->resolver);
    unlisted_destroy(daemon->unlisted);
    traffic_destroy(daemon->traffic);
    chronicle_destroy(daemon->chronicle);
}

static bool serve(struct daemon *daemon, struct failure *failure)
{
    struct event *watchdog = notify_start_watchdog(daemon->base);

    log_line(LEVEL_INFO, "mdstd %s started as %s on %s, with %zu neighbor%s", MDST_VERSION,
             daemon->config->node.label, endpoint_format(&daemon->config->listen).text,
             daemon->neighbor_count, daemon->neighbor_count == 1 ? "" : "s");
    notify_ready();
    turn_run(daemon->turn);

    bool ended_well = event_base_dispatch(daemon->base) == 0;

    notify_stopping();
    log_line(LEVEL_INFO, "stopping");
    if (watchdog != NULL)
        event_free(watchdog);
    return ended_well || failure_set(failure, "the event loop failed");
}

static bool run_with_loop(struct daemon *daemon, struct config *config, struct failure *failure)
{
    struct event *signals[COUNT_OF(handled_signals)];
    sigset_t handled;

    sigemptyset(&handled);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        signals[i] = evsignal_new(daemon->base, handled_signals[i], on_signal, daemon);
        evsignal_add(signals[i], NULL);
        sigaddset(&handled, handled_signals[i]);
    }
    pthread_sigmask(SIG_UNBLOCK, &handled, NULL);
    create_parts(daemon, &config->node);

    bool ended_well = reload_apply(daemon, config, failure) && serve(daemon, failure);

    pthread_sigmask(SIG_BLOCK, &handled,
                    NULL); /* a second signal must not cut the goodbyes short */
    destroy_parts(daemon);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        event_free(signals[i]);
    return ended_well;
}

int daemon_run(const char *config_path, struct config *config)
{
    struct daemon *daemon = memory_new(1, sizeof *daemon);
    struct failure failure;
    bool ended_well = false;

    prepare_libraries();
    daemon->config_path = config_path;
    daemon->base = event_base_new();
    daemon->turn = daemon->base != NULL ? turn_create(daemon) : NULL;
    if (daemon->turn == NULL) {
        failure_set(&failure, "cannot make the event loop: %s", strerror(errno));
        config_free(config);
    } else {
        ended_well = run_with_loop(daemon, config, &failure);
        turn_destroy(daemon->turn);
    }
    if (!ended_well) {
        log_line(LEVEL_ERROR, "%s", failure.text);
        notify_status(failure.text);
    }
    if (daemon->base != NULL)
        event_base_free(daemon->base);
    config_free(daemon->config);
    free(daemon);
    return ended_well ? EXIT_SUCCESS : EXIT_FAILURE;
}
