#include "daemon/chronicle.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/clock.h"
#include "daemon/neighbors.h"
#include "daemon/notify.h"
#include "daemon/reason.h"
#include "daemon/reply.h"
#include "graph/weight.h"

/* The wait for a summary doubles each time: from 5 minutes to 21 hours with default timers. */
enum {
    HELLOS_TO_FIRST_SUMMARY = 300,
    MAX_SUMMARY_DOUBLINGS = 8,
};

struct chronicle {
    struct daemon *daemon;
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
    struct log_limit trouble_limit;
    struct log_limit overload_limit;
};

/* Each of the three report_ functions returns false if its news had to be withheld. */
static bool report_state(struct neighbor *neighbor, const struct port_view *view)
{
    struct link_log *log = &neighbor->log;
    const char *name = neighbor->config->name;
    uint32_t up = 1U << LINK_UP;
    uint32_t state = 1U << view->state;

    if (state == up || log->states == up)
        log->states &= state;
    if ((log->states & state) != 0 || view->state == LINK_CONNECTING)
        return true;
    if (state == up ? !log_limited(&log->limit, LEVEL_INFO, "neighbor %s is up", name)
                    : !log_limited(&log->limit, LEVEL_WARNING, "neighbor %s is down: %s", name,
                                   reason_link_is_down(neighbor, view).text))
        return false;
    log->states |= state;
    return true;
}

static bool report_weights(struct neighbor *neighbor, const struct port_view *view)
{
    struct link_log *log = &neighbor->log;
    struct reason reason;

    if (view->state != LINK_UP ||
        (log->own_weight == view->own_weight && log->peer_weight == view->peer_weight))
        return true;
    if (reason_weights_differ(neighbor, view, &reason) &&
        !log_limited(&log->limit, LEVEL_WARNING, "neighbor %s: %s", neighbor->config->name,
                     reason.text))
        return false;
    log->own_weight = view->own_weight;
    log->peer_weight = view->peer_weight;
    return true;
}

static void describe_tree(const struct result *result, char *text, size_t size)
{
    const struct center *center = &result->center;
    bool on_link = center->v != NO_NAME;

    (void)snprintf(text, size, "stable: %zu node%s, diameter %s, center %s %s%s%s", result->count,
                   result->count == 1 ? "" : "s", length_format(center->separation2).text,
                   on_link ? "between" : "at", label_of_member(result, center->u),
                   on_link ? " and " : "", on_link ? label_of_member(result, center->v) : "");
}

static bool report_tree(struct chronicle *chronicle)
{
    const struct node *node = chronicle->daemon->node;
    char tree[sizeof chronicle->tree];

    if (!node_is_stable(node) || node_result(node) == NULL) {
        notify_status("not stable");
        return true;
    }
    describe_tree(node_result(node), tree, sizeof tree);
    notify_status(tree);
    if (strcmp(tree, chronicle->tree) != 0 &&
        !log_limited(&chronicle->tree_limit, LEVEL_INFO, "%s", tree))
        return false;
    memcpy(chronicle->tree, tree, sizeof tree);
    return true;
}

static void schedule_summary(struct chronicle *chronicle)
{
    usec_t first = HELLOS_TO_FIRST_SUMMARY * chronicle->daemon->config->node.hello;

    if (!evtimer_pending(chronicle->summary, NULL))
        timer_start(chronicle->summary, first << chronicle->summaries);
}

static void on_review(evutil_socket_t fd, short what, void *context)
{
    struct chronicle *chronicle = context;
    const struct daemon *daemon = chronicle->daemon;
    bool all_said = true;
    bool all_up = true;

    (void)fd, (void)what;
    chronicle->review_is_near = false;
    for (size_t i = 0; i < daemon->neighbor_count; i++) {
        struct neighbor *neighbor = daemon->neighbors[i];
        struct port_view view = node_port_view(daemon->node, neighbor->port);

        all_said &= report_state(neighbor, &view) && report_weights(neighbor, &view);
        all_up &= view.state == LINK_UP;
    }
    if (!report_tree(chronicle) || !all_said) /* the log must end with how things are */
        timer_start(chronicle->review, LOG_LIMIT_PERIOD);
    if (all_up) {
        evtimer_del(chronicle->summary);
        chronicle->summaries = 0;
    } else {
        schedule_summary(chronicle);
    }
}

static void on_summary(evutil_socket_t fd, short what, void *context)
{
    struct chronicle *chronicle = context;
    const struct daemon *daemon = chronicle->daemon;
    const struct neighbor *example = NULL;
    size_t down = 0;

    (void)fd, (void)what;
    for (size_t i = 0; i < daemon->neighbor_count; i++) {
        if (daemon->neighbors[i]->state != LINK_UP && down++ == 0)
            example = daemon->neighbors[i];
    }
    if (example == NULL)
        return;

    struct port_view view = node_port_view(daemon->node, example->port);

    log_line(LEVEL_WARNING, "%zu of %zu neighbors still down, %s%s: %s", down,
             daemon->neighbor_count, down > 1 ? "among them " : "", example->config->name,
             reason_link_is_down(example, &view).text);
    chronicle->summaries += chronicle->summaries < MAX_SUMMARY_DOUBLINGS;
    schedule_summary(chronicle);
}

void chronicle_review_soon(struct chronicle *chronicle)
{
    if (!chronicle->review_is_near)
        timer_start(chronicle->review, chronicle->daemon->config->node.hello);
    chronicle->review_is_near = true;
}

void chronicle_link(struct chronicle *chronicle, struct neighbor *neighbor)
{
    /* Reasons come and go while a neighbour starts. The review logs those that last. */
    if (neighbor->state == LINK_UP || neighbor->log.states == 1U << LINK_UP)
        report_state(neighbor, &(struct port_view){.state = neighbor->state});
    chronicle_review_soon(chronicle);
}

void chronicle_event(struct chronicle *chronicle, const struct node_event *event)
{
    if (event->kind == NODE_EVENT_RESET) {
        log_limited(&chronicle->reset_limit, LEVEL_INFO, "reset: %s", event->cause);
    } else if (event->kind == NODE_EVENT_CHECK_FAILED) {
        const char *name = neighbor_name_at(chronicle->daemon, event->port);

        log_limited(&chronicle->check_limit, LEVEL_WARNING, "a local check failed%s%s: %s",
                    name != NULL ? " for neighbor " : "", name != NULL ? name : "", event->cause);
    } else if (event->kind == NODE_EVENT_WEIGHT) {
        chronicle_review_soon(chronicle);
    }
}

static void report_overload(struct chronicle *chronicle)
{
    const struct daemon *daemon = chronicle->daemon;
    usec_t grace = node_grace(daemon->node);

    if (!chronicle->is_overloaded && grace > daemon->config->node.dead) {
        chronicle->is_overloaded =
            log_limited(&chronicle->overload_limit, LEVEL_WARNING,
                        "this machine is overloaded: waiting longer than dead_ms and check_ms");
    } else if (chronicle->is_overloaded && grace == 0) {
        chronicle->is_overloaded = false;
        log_line(LEVEL_INFO, "this machine is no longer overloaded");
    }
}

void chronicle_after_turn(struct chronicle *chronicle)
{
    const struct node *node = chronicle->daemon->node;
    enum node_trouble trouble = node_trouble(node);
    uint64_t serial = node_result_serial(node);
    bool stable = node_is_stable(node);

    if (trouble != chronicle->trouble && trouble != TROUBLE_NONE)
        log_limited(&chronicle->trouble_limit, LEVEL_ERROR, "%s", reason_for_trouble(trouble));
    if (serial != chronicle->result_serial || stable != chronicle->was_stable)
        chronicle_review_soon(chronicle);
    chronicle->trouble = trouble;
    chronicle->result_serial = serial;
    chronicle->was_stable = stable;
    report_overload(chronicle);
}

struct chronicle *chronicle_create(struct daemon *daemon)
{
    struct chronicle *chronicle = memory_new(1, sizeof *chronicle);

    chronicle->daemon = daemon;
    chronicle->review = evtimer_new(daemon->base, on_review, chronicle);
    chronicle->summary = evtimer_new(daemon->base, on_summary, chronicle);
    return chronicle;
}

void chronicle_destroy(struct chronicle *chronicle)
{
    event_free(chronicle->review);
    event_free(chronicle->summary);
    free(chronicle);
}
