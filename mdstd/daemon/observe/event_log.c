#include "daemon/observe/event_log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/observe/reason.h"
#include "daemon/observe/report.h"
#include "daemon/system/clock.h"
#include "daemon/system/notify.h"
#include "graph/weight.h"

/* The wait for a summary doubles each time: from 5 minutes to 21 hours with default timers. */
enum {
    HELLOS_TO_FIRST_SUMMARY = 300,
    MAX_SUMMARY_DOUBLINGS = 8,
};

/* What has been said about one link. */
struct link_log {
    uint64_t serial; /* its neighbour's */
    struct log_limit limit;
    uint32_t states; /* a bit for each state logged since the link last came up or went down */
    length_t own_weight;
    length_t peer_weight;
};

struct event_log {
    const struct observed *observed;
    struct link_log *links; /* by port */
    size_t link_count;
    struct event *review;
    struct event *summary;
    bool review_is_near;
    unsigned summaries;

    uint64_t result_serial;
    bool was_stable;
    bool is_overloaded; /* as last logged */
    enum node_trouble trouble;
    char tree[2 * MAX_LABEL_SIZE + 128]; /* as last logged */

    struct log_limit tree_limit;
    struct log_limit reset_limit;
    struct log_limit check_limit;
    struct log_limit delivery_limit;
    struct log_limit trouble_limit;
    struct log_limit overload_limit;
};

static struct link_log *said_of(struct event_log *log, const struct neighbor *neighbor)
{
    if (neighbor->port >= log->link_count) {
        size_t count = neighbor->port + 1U;

        log->links = memory_resize(log->links, log->link_count, count, sizeof *log->links);
        log->link_count = count;
    }
    if (log->links[neighbor->port].serial != neighbor->serial)
        log->links[neighbor->port] = (struct link_log){.serial = neighbor->serial};
    return &log->links[neighbor->port];
}

/* Each of the three log_ functions returns false if its news had to be withheld. */
static bool log_state(struct event_log *log, const struct neighbor *neighbor,
                      const struct port_view *view)
{
    struct link_log *said = said_of(log, neighbor);
    const char *name = neighbor->config->name;
    uint32_t up = 1U << LINK_UP;
    uint32_t state = 1U << view->state;

    if (state == up || said->states == up)
        said->states &= state;
    if ((said->states & state) != 0 || view->state == LINK_CONNECTING)
        return true;
    if (state == up ? !log_limited(&said->limit, LEVEL_INFO, "neighbor %s is up", name)
                    : !log_limited(&said->limit, LEVEL_WARNING, "neighbor %s is down: %s", name,
                                   reason_link_is_down(log->observed, neighbor, view).text))
        return false;
    said->states |= state;
    return true;
}

static bool log_weights(struct event_log *log, const struct neighbor *neighbor,
                        const struct port_view *view)
{
    struct link_log *said = said_of(log, neighbor);
    struct reason reason;

    if (view->state != LINK_UP ||
        (said->own_weight == view->own_weight && said->peer_weight == view->peer_weight))
        return true;
    if (reason_weights_differ(neighbor, view, &reason) &&
        !log_limited(&said->limit, LEVEL_WARNING, "neighbor %s: %s", neighbor->config->name,
                     reason.text))
        return false;
    said->own_weight = view->own_weight;
    said->peer_weight = view->peer_weight;
    return true;
}

static void describe_tree(const struct result *result, char *text, size_t size)
{
    const struct center *center = &result->center;
    bool on_link = center->v != NO_NAME;

    (void)snprintf(text, size, "stable: %zu node%s, diameter %s, center %s %s%s%s",
                   (size_t)result->nodes, result->nodes == 1 ? "" : "s",
                   length_format(center->separation2).text, on_link ? "between" : "at",
                   label_of_member(result, center->u), on_link ? " and " : "",
                   on_link ? label_of_member(result, center->v) : "");
}

static bool log_tree(struct event_log *log)
{
    const struct node *node = log->observed->node;
    char tree[sizeof log->tree];

    if (!node_is_stable(node) || node_result(node) == NULL) {
        notify_status("not stable");
        return true;
    }
    describe_tree(node_result(node), tree, sizeof tree);
    notify_status(tree);
    if (strcmp(tree, log->tree) != 0 && !log_limited(&log->tree_limit, LEVEL_INFO, "%s", tree))
        return false;
    memcpy(log->tree, tree, sizeof tree);
    return true;
}

static void schedule_summary(struct event_log *log)
{
    usec_t first = HELLOS_TO_FIRST_SUMMARY * log->observed->config->node.hello;

    if (!evtimer_pending(log->summary, NULL))
        timer_start(log->summary, first << log->summaries);
}

static void on_review(evutil_socket_t fd, short what, void *context)
{
    struct event_log *log = context;
    const struct observed *observed = log->observed;
    bool all_said = true;
    bool all_up = true;

    (void)fd, (void)what;
    log->review_is_near = false;
    for (size_t i = 0; i < observed->network->neighbors.count; i++) {
        const struct neighbor *neighbor = observed->network->neighbors.list[i];
        struct port_view view = node_port_view(observed->node, neighbor->port);

        all_said &= log_state(log, neighbor, &view) && log_weights(log, neighbor, &view);
        all_up &= view.state == LINK_UP;
    }
    if (!log_tree(log) || !all_said) /* the log must end with how things are */
        timer_start(log->review, LOG_LIMIT_PERIOD);
    if (all_up) {
        evtimer_del(log->summary);
        log->summaries = 0;
    } else {
        schedule_summary(log);
    }
}

static void on_summary(evutil_socket_t fd, short what, void *context)
{
    struct event_log *log = context;
    const struct observed *observed = log->observed;
    const struct neighbor *example = NULL;
    size_t down = 0;

    (void)fd, (void)what;
    for (size_t i = 0; i < observed->network->neighbors.count; i++) {
        if (observed->network->neighbors.list[i]->state != LINK_UP && down++ == 0)
            example = observed->network->neighbors.list[i];
    }
    if (example == NULL)
        return;

    struct port_view view = node_port_view(observed->node, example->port);

    log_line(LEVEL_WARNING, "%zu of %zu neighbors still down, %s%s: %s", down,
             observed->network->neighbors.count, down > 1 ? "among them " : "",
             example->config->name, reason_link_is_down(observed, example, &view).text);
    log->summaries += log->summaries < MAX_SUMMARY_DOUBLINGS;
    schedule_summary(log);
}

void event_log_review_soon(struct event_log *log)
{
    if (!log->review_is_near)
        timer_start(log->review, log->observed->config->node.hello);
    log->review_is_near = true;
}

void event_log_note_link(struct event_log *log, const struct neighbor *neighbor)
{
    /* Reasons come and go while a neighbour starts. The review logs those that last. */
    if (neighbor->state == LINK_UP ||
        (said_of(log, neighbor)->states == 1U << LINK_UP && neighbor->state != LINK_ON_PROBATION))
        log_state(log, neighbor, &(struct port_view){.state = neighbor->state});
    event_log_review_soon(log);
}

void event_log_note(struct event_log *log, const struct node_event *event)
{
    if (event->kind == NODE_EVENT_RESET) {
        log_limited(&log->reset_limit, LEVEL_INFO, "reset: %s", event->cause);
    } else if (event->kind == NODE_EVENT_CHECK_FAILED) {
        const char *name = neighbors_name_at(&log->observed->network->neighbors, event->port);

        log_limited(&log->check_limit, LEVEL_WARNING, "a local check failed%s%s: %s",
                    name != NULL ? " for neighbor " : "", name != NULL ? name : "", event->cause);
    } else if (event->kind == NODE_EVENT_UNDELIVERED) {
        log_limited(&log->delivery_limit, LEVEL_WARNING,
                    "gave up on %" PRIu64 " message%s for %s, which never acknowledged",
                    event->missed, event->missed == 1 ? "" : "s", event->label);
    } else if (event->kind == NODE_EVENT_WEIGHT) {
        event_log_review_soon(log);
    }
}

static void log_overload(struct event_log *log)
{
    const struct observed *observed = log->observed;

    if (!log->is_overloaded && observed->slack > observed->config->node.dead) {
        log->is_overloaded = log_limited(&log->overload_limit, LEVEL_WARNING,
                                         "this machine is overloaded: waiting longer than dead_ms");
    } else if (log->is_overloaded && observed->slack < observed->config->node.dead / 8) {
        log->is_overloaded = false;
        log_line(LEVEL_INFO, "this machine is no longer overloaded");
    }
}

void event_log_after_turn(struct event_log *log)
{
    const struct node *node = log->observed->node;
    enum node_trouble trouble = node_trouble(node);
    uint64_t serial = node_result_serial(node);
    bool stable = node_is_stable(node);

    if (trouble != log->trouble && trouble != TROUBLE_NONE)
        log_limited(&log->trouble_limit, LEVEL_ERROR, "%s", reason_for_trouble(trouble));
    if (serial != log->result_serial || stable != log->was_stable)
        event_log_review_soon(log);
    log->trouble = trouble;
    log->result_serial = serial;
    log->was_stable = stable;
    log_overload(log);
}

struct event_log *event_log_create(struct event_base *base, const struct observed *observed)
{
    struct event_log *log = memory_new(1, sizeof *log);

    log->observed = observed;
    log->review = evtimer_new(base, on_review, log);
    log->summary = evtimer_new(base, on_summary, log);
    return log;
}

void event_log_destroy(struct event_log *log)
{
    event_free(log->review);
    event_free(log->summary);
    free(log->links);
    free(log);
}
