#include "daemon/daemon.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/version.h"
#include "daemon/control/control.h"
#include "daemon/observe/event_log.h"
#include "daemon/observe/metrics.h"
#include "daemon/reread.h"
#include "daemon/system/clock.h"
#include "daemon/system/lag.h"
#include "daemon/system/notify.h"
#include "daemon/system/system.h"
#include "daemon/system/trimmer.h"

enum {
    STOPPING_SECONDS = 2,
    MESSAGE_OVERHEAD = 100, /* roughly the bytes that the history needs besides a payload */
};

struct daemon {
    const char *config_path;
    struct config *config;
    struct event_base *base;
    struct node *node;
    bool is_stopping;

    struct scheduler *scheduler;
    struct lag_meter lag;
    struct workers *workers;
    struct trimmer trimmer;
    struct rereader rereader;
    struct network *network;
    struct observed observed;
    struct event_log *event_log;
    struct metrics metrics;
    struct control *control;
};

static const int handled_signals[] = {SIGHUP, SIGTERM, SIGINT};

static void on_node_event(void *context, const struct node_event *event)
{
    struct daemon *daemon = context;
    const struct neighbor *neighbor = NULL;

    switch (event->kind) {
    case NODE_EVENT_NEXT_HOP:
        return;
    case NODE_EVENT_MESSAGE:
    case NODE_EVENT_GAP:
        trimmer_note(&daemon->trimmer, event->size + MESSAGE_OVERHEAD,
                     daemon->config->node.history_age);
        control_deliver(daemon->control, event);
        return;
    case NODE_EVENT_LINK:
        neighbor = neighbors_note_state(&daemon->network->neighbors, event);
        if (neighbor != NULL)
            event_log_note_link(daemon->event_log, neighbor);
        return;
    default:
        event_log_note(daemon->event_log, event);
    }
}

static void run_node(void *context)
{
    struct daemon *daemon = context;
    const usec_t dead = daemon->config->node.dead;
    const usec_t now = network_receive(daemon->network);

    lag_measure(&daemon->lag, scheduler_lateness(daemon->scheduler, now), dead, now);
    daemon->observed.slack = lag_slack(&daemon->lag, dead);
    node_set_slack(daemon->node, daemon->observed.slack);
    do
        network_send(daemon->network, now);
    while (control_offer_messages(daemon->control, now));
    control_after_turn(daemon->control);
    event_log_after_turn(daemon->event_log);
    if (daemon->is_stopping && node_has_handed_on(daemon->node))
        event_base_loopbreak(daemon->base);
}

/* All that can fail. Each step leaves alone a socket that is already where it should be. */
static bool move_sockets(struct daemon *daemon, const struct config *config,
                         struct failure *failure)
{
    return control_listen(daemon->control, config, failure) &&
           metrics_listen(&daemon->metrics, config, failure) &&
           network_listen(daemon->network, config, failure);
}

static bool has_warning(const struct config *config, const char *warning)
{
    for (size_t i = 0; config != NULL && i < config->warning_count; i++) {
        if (strcmp(config->warnings[i], warning) == 0)
            return true;
    }
    return false;
}

static void log_new_warnings(const struct config *config, const struct config *old)
{
    for (size_t i = 0; i < config->warning_count; i++) {
        if (!has_warning(old, config->warnings[i]))
            log_line(LEVEL_WARNING, "%s", config->warnings[i]);
    }
}

/* Puts all of a configuration in force or none of it, and takes it over either way. */
static bool configure(struct daemon *daemon, struct config *config, struct failure *failure)
{
    struct config *old = daemon->config;
    struct failure setback;

    errno = 0;
    if (!move_sockets(daemon, config, failure)) {
        memory_check_errno();
        if (old != NULL && !move_sockets(daemon, old, &setback))
            log_line(LEVEL_ERROR, "cannot go back to the running configuration: %s", setback.text);
        config_free(config);
        return false;
    }
    log_new_warnings(config, old);
    daemon->observed.config = daemon->config = config;
    network_configure(daemon->network, config);
    node_configure(daemon->node, &config->node);
    event_log_review_soon(daemon->event_log);
    config_free(old);
    return true;
}

static void start_reload(void *context)
{
    struct daemon *daemon = context;

    notify_reloading();
    reread_start(&daemon->rereader);
}

static void end_reload(void *context, struct config *config, struct failure *failure)
{
    struct daemon *daemon = context;
    bool applied = config != NULL && configure(daemon, config, failure);

    if (applied)
        log_line(LEVEL_INFO, "reloaded %s", daemon->config_path);
    else
        log_line(LEVEL_ERROR, "%s; the running configuration stays", failure->text);
    notify_ready();
    scheduler_run_now(daemon->scheduler);
    control_end_reload(daemon->control, applied ? NULL : failure);
}

/* The node first hands on the messages that it has taken. */
static void begin_stopping(struct daemon *daemon)
{
    daemon->is_stopping = true;
    notify_stopping();
    log_line(LEVEL_INFO, "stopping");
    control_announce_leaving(daemon->control);
    node_begin_stopping(daemon->node, clock_now());
    event_base_loopexit(daemon->base, &(struct timeval){.tv_sec = STOPPING_SECONDS});
    scheduler_run_now(daemon->scheduler);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    struct daemon *daemon = context;

    (void)what;
    if (number == SIGHUP)
        start_reload(daemon);
    else if (!daemon->is_stopping)
        begin_stopping(daemon);
}

static void create_layers(struct daemon *daemon)
{
    trimmer_start(&daemon->trimmer, daemon->base);
    daemon->workers = workers_create(daemon->base);
    daemon->rereader = (struct rereader){.path = daemon->config_path,
                                         .workers = daemon->workers,
                                         .on_read = end_reload,
                                         .context = daemon};
    daemon->network =
        network_create(daemon->base, daemon->node, daemon->scheduler, daemon->workers);
    daemon->observed =
        (struct observed){.node = daemon->node, .network = daemon->network, .started = clock_now()};
    daemon->event_log = event_log_create(daemon->base, &daemon->observed);
    daemon->metrics = (struct metrics){.base = daemon->base, .observed = &daemon->observed};
    daemon->control =
        control_create(daemon->base, &(struct controlled){.observed = &daemon->observed,
                                                          .node = daemon->node,
                                                          .neighbors = &daemon->network->neighbors,
                                                          .scheduler = daemon->scheduler,
                                                          .start_reload = start_reload,
                                                          .context = daemon});
}

static void destroy_layers(struct daemon *daemon)
{
    network_destroy(daemon->network); /* first, since its goodbyes can still make events */
    control_destroy(daemon->control);
    metrics_stop(&daemon->metrics);
    event_log_destroy(daemon->event_log);
    reread_abandon(&daemon->rereader);
    workers_destroy(daemon->workers);
    trimmer_stop(&daemon->trimmer);
}

static bool serve(struct daemon *daemon, struct failure *failure)
{
    struct event *watchdog = notify_start_watchdog(daemon->base);

    log_line(LEVEL_INFO, "mdstd %s started as %s on %s, with %zu neighbor%s", version_with_commit,
             daemon->config->node.label, endpoint_format(&daemon->config->listen).text,
             daemon->config->neighbor_count, daemon->config->neighbor_count == 1 ? "" : "s");
    notify_ready();
    scheduler_run_now(daemon->scheduler);

    bool ended_well = event_base_dispatch(daemon->base) == 0;

    if (!ended_well)
        memory_check_errno();
    else if (!node_has_handed_on(daemon->node))
        log_line(LEVEL_WARNING, "some messages were not handed on within %d s", STOPPING_SECONDS);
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
    create_layers(daemon);

    bool ended_well = configure(daemon, config, failure) && serve(daemon, failure);

    /* A second signal must not cut the goodbyes short. */
    pthread_sigmask(SIG_BLOCK, &handled, NULL);
    destroy_layers(daemon);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        event_free(signals[i]);
    return ended_well;
}

int daemon_run(const char *config_path, struct config *config)
{
    struct daemon *daemon = memory_new(1, sizeof *daemon);
    struct node_driver driver = {
        .entropy.draw = system_draw_random, .notify = on_node_event, .context = daemon};
    struct failure failure;
    bool ended_well = false;

    system_prepare_libraries();
    daemon->config_path = config_path;
    daemon->node = node_create(&config->node, &driver, clock_now());
    daemon->base = event_base_new();
    if (daemon->base != NULL)
        daemon->scheduler = scheduler_create(daemon->base, daemon->node, run_node, daemon);
    if (daemon->scheduler == NULL) {
        memory_check_errno();
        failure_set(&failure, "cannot make the event loop: %s", strerror(errno));
        config_free(config);
    } else {
        ended_well = run_with_loop(daemon, config, &failure);
        scheduler_destroy(daemon->scheduler);
    }
    if (!ended_well) {
        log_line(LEVEL_ERROR, "%s", failure.text);
        notify_status(failure.text);
    }
    if (daemon->base != NULL)
        event_base_free(daemon->base);
    node_destroy(daemon->node);
    config_free(daemon->config);
    free(daemon);
    return ended_well ? EXIT_SUCCESS : EXIT_FAILURE;
}
