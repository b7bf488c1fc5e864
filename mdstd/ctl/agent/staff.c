#include "ctl/agent/staff.h"

#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"

#define RETRY_PERIOD SECOND

enum shift {
    SHIFT_OFF,
    SHIFT_STARTING,
    SHIFT_WORKING,
    SHIFT_FAILED,
    SHIFT_STOPPING,
    SHIFT_STOPPED,
};

struct worker {
    struct post post; /* first, since the callbacks get that */
    struct worker *prev, *next;
    struct staff *staff;
    const struct service_kind *kind;
    void *service;
    enum shift shift;
    bool is_wanted;
    usec_t retry_at;
    struct failure trouble; /* empty unless its last start has failed */
};

struct staff {
    struct host *host;
    struct worker *workers; /* in the order of starting */
    struct event *review;
    bool is_dismissed;
    bool has_failed;
    void (*on_over)(void *context, bool has_failed);
    void *context;
};

static void on_ready(void *post)
{
    struct worker *worker = post;

    if (worker->shift != SHIFT_STARTING)
        return;
    if (*worker->trouble.text != '\0')
        complain("%s%s%s works again", worker->kind->title, *worker->post.section.name ? " " : "",
                 worker->post.section.name);
    *worker->trouble.text = '\0';
    worker->shift = SHIFT_WORKING;
    timer_set(worker->staff->review, 0);
}

static void on_failure(void *post, const char *error)
{
    struct worker *worker = post;
    const char *name = worker->post.section.name;
    struct failure trouble;

    failure_set(&trouble, "%s%s%s: %s", worker->kind->title, *name ? " " : "", name, error);
    if (strcmp(trouble.text, worker->trouble.text) != 0)
        complain("%s; %s", trouble.text,
                 worker->kind->is_vital ? "has this node an agent already?" : "trying again");
    worker->trouble = trouble;
    worker->retry_at = clock_now() + RETRY_PERIOD;
    if (worker->kind->is_vital) {
        worker->staff->has_failed = true;
        staff_dismiss(worker->staff);
    }
    if (worker->shift == SHIFT_STARTING || worker->shift == SHIFT_WORKING)
        worker->shift = SHIFT_FAILED;
    timer_set(worker->staff->review, 0);
}

static void on_stopped(void *post)
{
    struct worker *worker = post;

    worker->shift = SHIFT_STOPPED;
    timer_set(worker->staff->review, 0);
}

static void clear(struct worker *worker)
{
    if (worker->service != NULL)
        worker->kind->free(worker->service);
    free(worker->post.kept);
    worker->service = worker->post.kept = NULL;
    worker->shift = SHIFT_OFF;
}

static void start(struct worker *worker)
{
    struct failure failure;

    worker->shift = SHIFT_STARTING;
    worker->service = worker->kind->start(&worker->post, &failure);
    if (worker->service == NULL) {
        clear(worker);
        on_failure(worker, failure.text);
    }
}

static void wind_down(struct staff *staff, struct worker *worker)
{
    if (worker->shift == SHIFT_FAILED || (!worker->is_wanted && (worker->shift == SHIFT_STARTING ||
                                                                 worker->shift == SHIFT_WORKING))) {
        worker->shift = SHIFT_STOPPING;
        worker->kind->stop(worker->service);
    }
    if (worker->shift == SHIFT_STOPPED)
        clear(worker);
    if (worker->shift == SHIFT_OFF && !worker->is_wanted) {
        DL_DELETE(staff->workers, worker);
        free(worker);
    }
}

/* A changed section's service has to give up its topic first. */
static bool has_forerunner(const struct staff *staff, const struct worker *worker)
{
    for (const struct worker *it = staff->workers; it != NULL; it = it->next) {
        if (!it->is_wanted && it->kind == worker->kind &&
            strcmp(it->post.section.name, worker->post.section.name) == 0)
            return true;
    }
    return false;
}

static void on_review(evutil_socket_t fd, short what, void *context)
{
    struct staff *staff = context;
    bool is_one_starting = false;

    (void)fd, (void)what;
    for (struct worker *worker = staff->workers, *next; worker != NULL; worker = next) {
        next = worker->next;
        wind_down(staff, worker);
    }
    *staff->host->trouble.text = '\0';
    for (struct worker *worker = staff->workers; worker != NULL; worker = worker->next) {
        if (worker->shift == SHIFT_OFF && worker->is_wanted && !is_one_starting &&
            clock_now() >= worker->retry_at && !has_forerunner(staff, worker))
            start(worker);
        is_one_starting |= worker->shift == SHIFT_STARTING;
        if (worker->is_wanted && *worker->trouble.text != '\0')
            staff->host->trouble = worker->trouble;
    }
    if (staff->workers == NULL)
        staff->on_over(staff->context, staff->has_failed);
    else if (*staff->host->trouble.text != '\0' && !evtimer_pending(staff->review, NULL))
        timer_set(staff->review, RETRY_PERIOD);
}

/* It goes to the end of the list either way. */
static void want(struct staff *staff, const struct service_kind *kind,
                 const struct section *section)
{
    struct worker *worker = staff->workers;

    while (worker != NULL &&
           (worker->kind != kind || !sections_are_equal(&worker->post.section, section)))
        worker = worker->next;
    if (worker != NULL) {
        DL_DELETE(staff->workers, worker);
    } else {
        worker = memory_new(1, sizeof *worker);
        worker->post = (struct post){staff->host, *section, on_ready, on_failure, on_stopped, NULL};
        worker->staff = staff;
        worker->kind = kind;
    }
    worker->is_wanted = true;
    DL_APPEND(staff->workers, worker);
}

static void want_none(struct staff *staff)
{
    for (struct worker *worker = staff->workers; worker != NULL; worker = worker->next)
        worker->is_wanted = false;
    timer_set(staff->review, 0);
}

static void want_sections(struct staff *staff, const struct settings *settings,
                          enum section_kind kind, const struct service_kind *service)
{
    for (size_t i = 0; i < settings->count; i++) {
        if (settings->sections[i].kind == kind)
            want(staff, service, &settings->sections[i]);
    }
}

void staff_follow(struct staff *staff, const struct settings *settings)
{
    static const struct section none;

    if (staff->is_dismissed)
        return;
    want_none(staff);
    for (const struct service_kind *const *kind = STANDING_SERVICES; *kind != NULL; kind++)
        want(staff, *kind, &none);
    want_sections(staff, settings, SECTION_RECEIVE, &RECEIVE_SERVICE);
    want_sections(staff, settings, SECTION_SERVE, &SERVE_SERVICE);
    want(staff, &PRESENCE_SERVICE, &none);
}

void staff_dismiss(struct staff *staff)
{
    staff->is_dismissed = true;
    want_none(staff);
}

struct staff *staff_create(struct host *host, void (*on_over)(void *context, bool has_failed),
                           void *context)
{
    struct staff *staff = memory_new(1, sizeof *staff);

    *staff = (struct staff){host, .review = evtimer_new(host->base, on_review, staff),
                            .on_over = on_over, .context = context};
    return staff;
}

void staff_free(struct staff *staff)
{
    event_free(staff->review);
    free(staff);
}
