#include "ctl/run/execution.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/value.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/messages/process.h"
#include "render/field.h"

/* A short command's output and its exit go in one report. */
#define TIME_TO_GATHER (5 * MILLISECOND)
/* A report may be lost with a daemon, so it is repeated well within the patience. */
#define TIME_FOR_VERDICT (RUN_PATIENCE / 3)
/* Reports grow while verdicts are quicker than this, so that they suit a narrow path too. */
#define BRISK (TIME_FOR_VERDICT / 8)

enum {
    FIRST_WINDOW = 4096,
    BUFFER_SIZE = 2 * MAX_MESSAGE_SIZE,
};

struct tap {
    struct execution *execution;
    struct event *readable; /* NULL once the stream has ended */
    uint64_t offset;        /* of the buffer's start in the stream */
    size_t size;
    uint8_t bytes[BUFFER_SIZE];
};

struct execution {
    struct event_base *base;
    struct execution_options options;
    char *words; /* a copy of the task's */
    struct session *session;
    struct process *process;
    struct tap taps[STREAM_COUNT];
    enum progress ending; /* what the last report will say */
    int status;           /* -1 until it has exited */
    struct event *drained;

    /* `run` is asked by its node's name, or in turn by its label, which outlasts a reset. */
    char name[NAME_TEXT_SIZE];
    char label[MAX_LABEL_SIZE + 1];
    bool is_by_label;

    struct event *due;
    size_t window;
    usec_t gathering_since;
    usec_t asked_at;
    usec_t heard_at;
    usec_t resting_until;
    bool is_asking;
    bool has_verdict;
    bool was_unserved; /* once can be a daemon that has just restarted */
    bool is_last_sent;
};

static void tap_close(struct tap *tap)
{
    if (tap->readable != NULL)
        event_free(tap->readable);
    tap->readable = NULL;
}

static bool has_ended(const struct execution *execution)
{
    return execution->status >= 0 && execution->taps[STREAM_OUTPUT].readable == NULL &&
           execution->taps[STREAM_ERRORS].readable == NULL;
}

static size_t count_unsent(const struct execution *execution)
{
    return execution->taps[STREAM_OUTPUT].size + execution->taps[STREAM_ERRORS].size;
}

static void plan_report(struct execution *execution)
{
    const size_t unsent = count_unsent(execution);
    const usec_t now = clock_now();
    usec_t when = execution->asked_at + execution->options.task.period;

    if (execution->is_asking)
        return;
    if (has_ended(execution) || unsent >= execution->window)
        when = now;
    else if (unsent > 0)
        when = execution->gathering_since + TIME_TO_GATHER;
    timer_set(execution->due, usec_max(usec_max(when, execution->resting_until), now) - now);
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    struct tap *tap = context;
    struct execution *execution = tap->execution;
    const ssize_t size = read(fd, tap->bytes + tap->size, sizeof tap->bytes - tap->size);

    (void)what;
    if (count_unsent(execution) == 0)
        execution->gathering_since = clock_now();
    if (size > 0)
        tap->size += (size_t)size;
    if (size == 0)
        tap_close(tap);
    else if (tap->size == sizeof tap->bytes)
        event_del(tap->readable);
    if (execution->status >= 0 && execution->ending == PROGRESS_EXITED)
        timer_set(execution->drained, TIME_FOR_OUTPUT);
    plan_report(execution);
}

/* Something that the command has started holds the pipes, and has paused. */
static void on_drained(evutil_socket_t fd, short what, void *context)
{
    struct execution *execution = context;

    (void)fd, (void)what;
    if (execution->ending == PROGRESS_EXITED && count_unsent(execution) > 0) {
        timer_set(execution->drained, TIME_FOR_OUTPUT);
        return;
    }
    for (size_t i = 0; i < STREAM_COUNT; i++)
        tap_close(&execution->taps[i]);
    plan_report(execution);
}

static void on_exit_status(void *context, int status, int signal)
{
    struct execution *execution = context;

    (void)signal;
    execution->status = status;
    timer_set(execution->drained, TIME_FOR_OUTPUT);
    plan_report(execution);
}

static void tap_open(struct execution *execution, enum stream stream, int fd)
{
    struct tap *tap = &execution->taps[stream];

    tap->execution = execution;
    tap->readable = event_new(execution->base, process_pipe(execution->process, fd),
                              EV_READ | EV_PERSIST, on_readable, tap);
    event_add(tap->readable, NULL);
}

static bool has_begun(const struct execution *execution)
{
    return execution->process != NULL || execution->status >= 0;
}

static void spawn(struct execution *execution)
{
    struct tap *errors = &execution->taps[STREAM_ERRORS];
    char **arguments = arguments_unpack(execution->words, execution->options.task.words.left);
    const struct process_options options = {{arguments, .folder = execution->options.folder},
                                            .is_piped = true,
                                            .on_exit = on_exit_status,
                                            .context = execution};

    execution->process = process_start(execution->base, &options);
    if (execution->process != NULL) {
        tap_open(execution, STREAM_OUTPUT, STDOUT_FILENO);
        tap_open(execution, STREAM_ERRORS, STDERR_FILENO);
    } else {
        errors->size = (size_t)snprintf((char *)errors->bytes, sizeof errors->bytes,
                                        "cannot start the command: %s\n", strerror(errno));
        execution->status = EXIT_CANNOT_RUN;
    }
    free(arguments);
}

static void stop(struct execution *execution, enum progress ending)
{
    if (execution->ending != PROGRESS_EXITED || has_ended(execution))
        return;
    execution->ending = ending;
    if (execution->process != NULL) {
        process_end(execution->process);
    } else {
        execution->status = EXIT_CANNOT_RUN;
        plan_report(execution);
    }
}

static void conclude(struct execution *execution, const char *why)
{
    if (execution->process == NULL)
        complain("order %016" PRIx64 ": not run%s%s", execution->options.id,
                 why != NULL ? ": " : "", why != NULL ? why : "");
    else if (why == NULL)
        complain("order %016" PRIx64 ": %s %d", execution->options.id,
                 execution->ending == PROGRESS_EXITED ? "exit status" : "stopped, with status",
                 execution->status);
    else
        complain("order %016" PRIx64 ": given up: %s", execution->options.id, why);
    execution->options.on_over(execution->options.context);
}

static void tap_drop(struct tap *tap, uint64_t taken)
{
    if (taken <= tap->offset || taken - tap->offset > tap->size)
        return;

    const size_t size = (size_t)(taken - tap->offset);

    tap->offset = taken;
    tap->size -= size;
    memmove(tap->bytes, tap->bytes + size, tap->size);
    if (tap->readable != NULL)
        event_add(tap->readable, NULL);
}

static void note_sender(struct execution *execution, const json_t *fields)
{
    (void)snprintf(execution->name, sizeof execution->name, "%s", field_string(fields, "name"));
    (void)snprintf(execution->label, sizeof execution->label, "%s", field_string(fields, "label"));
    execution->is_by_label = false;
    execution->heard_at = clock_now();
}

static void take_verdict(struct execution *execution, const struct line *line)
{
    const struct reader in = {.bytes = (const uint8_t *)line->body, .left = line->size};
    struct verdict verdict;

    if (field_is_true(line->fields, "failed") || !verdict_read(in, &verdict))
        return;
    execution->has_verdict = true;
    note_sender(execution, line->fields);
    for (size_t i = 0; i < STREAM_COUNT; i++)
        tap_drop(&execution->taps[i], verdict.taken[i]);
    if (verdict.wish == WISH_STOP)
        stop(execution, PROGRESS_STOPPED);
    /* If this process has stood still, the verdict may be older than the end of `run`. */
    if (!has_begun(execution) && execution->heard_at - execution->asked_at < TIME_FOR_VERDICT)
        spawn(execution);
    if (verdict.wish == WISH_PAUSE)
        execution->resting_until = execution->heard_at + execution->options.task.period;
}

static void adapt_window(struct execution *execution, usec_t round_trip)
{
    if (!execution->has_verdict || round_trip > 4 * BRISK)
        execution->window = (size_t)usec_max(execution->window / 4, LEAST_WINDOW);
    else if (round_trip < BRISK && count_unsent(execution) > 0)
        execution->window =
            (size_t)usec_min(2 * (uint64_t)execution->window, execution->options.task.window);
}

static void on_line(void *context, const struct line *line)
{
    struct execution *execution = context;
    const bool is_unserved = json_array_size(json_object_get(line->fields, "unserved")) > 0;
    const usec_t now = clock_now();

    if (line->kind == LINE_ANSWER) {
        take_verdict(execution, line);
    } else if (execution->has_verdict && execution->is_last_sent && count_unsent(execution) == 0) {
        conclude(execution, NULL);
    } else if (is_unserved && execution->was_unserved) {
        conclude(execution, "its `run` has ended");
    } else if (now - execution->heard_at > RUN_PATIENCE) {
        conclude(execution, "its `run` has fallen silent");
    } else {
        execution->is_asking = false;
        execution->was_unserved = is_unserved;
        execution->is_by_label ^= line->kind == LINE_FAILED;
        if (!execution->has_verdict)
            execution->resting_until = now + LEAST_PERIOD;
        adapt_window(execution, now - execution->asked_at);
        plan_report(execution);
    }
}

static struct run_report compose(const struct execution *execution)
{
    const struct tap *taps = execution->taps;
    const size_t window = execution->window;
    size_t sizes[STREAM_COUNT];
    struct run_report report = {.place = execution->options.place};

    sizes[STREAM_OUTPUT] = (size_t)usec_min(
        taps[STREAM_OUTPUT].size, window - usec_min(taps[STREAM_ERRORS].size, window / 2));
    sizes[STREAM_ERRORS] =
        (size_t)usec_min(taps[STREAM_ERRORS].size, window - sizes[STREAM_OUTPUT]);
    for (size_t i = 0; i < STREAM_COUNT; i++) {
        report.offsets[i] = taps[i].offset;
        report.pieces[i] = (struct reader){.bytes = taps[i].bytes, .left = sizes[i]};
    }
    if (has_ended(execution) && count_unsent(execution) <= window) {
        report.progress = execution->ending;
        report.status = execution->status;
    }
    return report;
}

static void on_due(evutil_socket_t fd, short what, void *context)
{
    struct execution *execution = context;
    const struct run_report report = compose(execution);
    const usec_t now = clock_now();
    const usec_t left = usec_max(execution->heard_at + RUN_PATIENCE, now + SECOND) - now;
    uint8_t bytes[MAX_MESSAGE_SIZE];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};

    (void)fd, (void)what;
    run_report_write(&report, &out);
    execution->is_last_sent = report.progress != PROGRESS_RUNNING;
    execution->is_asking = true;
    execution->has_verdict = false;
    execution->asked_at = now;
    session_request_data(execution->session,
                         json_pack("{ssssssso}", "command", "ask", "topic",
                                   report_topic(execution->options.id).text, "to",
                                   execution->is_by_label ? execution->label : execution->name,
                                   "timeout", value_of_length(usec_min(left, TIME_FOR_VERDICT))),
                         bytes, out.size, on_line, execution);
}

struct execution *execution_start(struct event_base *base, const struct execution_options *options)
{
    struct execution *execution = memory_new(1, sizeof *execution);

    execution->base = base;
    execution->options = *options;
    execution->options.daemon.retry_until = 0;
    execution->options.daemon.patience = TIME_FOR_VERDICT;
    execution->words = memory_copy(options->task.words.bytes, options->task.words.left);
    execution->session = session_open(base, execution->options.daemon);
    execution->ending = PROGRESS_EXITED;
    execution->status = -1;
    execution->drained = evtimer_new(base, on_drained, execution);
    execution->due = evtimer_new(base, on_due, execution);
    execution->window = (size_t)usec_min(FIRST_WINDOW, options->task.window);
    note_sender(execution, options->sender);
    plan_report(execution);
    return execution;
}

void execution_stop(struct execution *execution)
{
    stop(execution, PROGRESS_AGENT_STOPPED);
}

void execution_free(struct execution *execution)
{
    for (size_t i = 0; i < STREAM_COUNT; i++)
        tap_close(&execution->taps[i]);
    if (execution->process != NULL)
        process_release(execution->process);
    session_close(execution->session);
    event_free(execution->drained);
    event_free(execution->due);
    free(execution->words);
    free(execution);
}
