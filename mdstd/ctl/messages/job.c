#include "ctl/messages/job.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <utlist.h>

#include "base/failure.h"
#include "base/memory.h"
#include "control/value.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/session.h"
#include "ctl/messages/payload.h"
#include "ctl/messages/process.h"
#include "graph/weight.h"
#include "render/field.h"
#include "text/utf8.h"

/* What is kept of the asker's time, for a refusal to travel back in. */
#define LEAST_WAY_BACK (500 * MILLISECOND)

enum {
    KEPT_ERRORS_SIZE = 2048,
};

/* One of the command's two output pipes. */
struct capture {
    struct event *readable; /* NULL until the pipe is open */
    char *bytes;
    size_t size;
    size_t most;
    bool has_overflowed;
};

struct job {
    struct job *prev, *next;
    struct jobs *jobs;
    json_t *id;
    char *asker;
    struct process *process; /* NULL if it could not be started */
    bool has_exited;
    bool is_answered;
    int status;
    int signal;
    struct capture output;
    struct capture errors;
    struct event *timer;
    usec_t time_limit;
    usec_t deadline;
};

static void append_lines(struct payload *answer, const char *bytes, size_t size)
{
    if (size == 0)
        return;
    memcpy(answer->bytes + answer->size, bytes, size);
    answer->size += size;
    if (bytes[size - 1] != '\n')
        answer->bytes[answer->size++] = '\n';
}

/* The start of what the command printed, then of its errors, then the reason. */
static void describe_failure(struct payload *answer, const struct job *job, const char *reason)
{
    size_t room = sizeof answer->bytes - job->errors.size - strlen(reason) - strlen("\n\n\n");
    size_t size = job->output.size;

    if (size > room) {
        size_t whole = utf8_valid_size(job->output.bytes, room);

        size = room - whole < 4 ? whole : room;
    }
    answer->size = 0;
    append_lines(answer, job->output.bytes, job->output.has_overflowed ? 0 : size);
    append_lines(answer, job->errors.bytes, job->errors.size);
    append_lines(answer, reason, strlen(reason));
}

static void capture_close(struct capture *capture)
{
    if (capture->readable)
        event_free(capture->readable);
    free(capture->bytes);
}

static void discard(struct job *job)
{
    struct jobs *jobs = job->jobs;

    capture_close(&job->output);
    capture_close(&job->errors);
    if (job->process != NULL)
        process_release(job->process);
    event_free(job->timer);
    DL_DELETE(jobs->running, job);
    json_decref(job->id);
    free(job->asker);
    free(job);
    if (jobs->running == NULL)
        jobs->on_idle(jobs->context);
}

static bool is_open(const struct capture *capture)
{
    return event_pending(capture->readable, EV_READ, NULL) != 0;
}

/* An asker's daemon of an older release does not pass them on, so they are logged too. */
static void add_errors(const struct job *job, json_t *request)
{
    char *text = utf8_repair(job->errors.bytes, job->errors.size);
    char *all = field_format(
        "%.*s%s", (int)utf8_valid_size(text, usec_min(strlen(text), KEPT_ERRORS_SIZE)), text,
        is_open(&job->output) ? "(something that it started may have more to print)\n" : "");

    if (*all != '\0') {
        json_object_set_new(request, "stderr", json_string(all));
        complain("question from %s: standard error: %s", job->asker, all);
    }
    free(all);
    free(text);
}

/* Without a reason it has succeeded. */
static void answer(struct job *job, const char *reason)
{
    struct payload *payload = memory_new(1, sizeof *payload);
    json_t *request = request_for("answer");

    if (reason) {
        describe_failure(payload, job, reason);
        json_object_set_new(request, "failed", json_true());
        complain("question from %s: %s", job->asker, reason);
    } else {
        payload->size = job->output.size;
        memcpy(payload->bytes, job->output.bytes, payload->size);
        add_errors(job, request);
    }
    job->is_answered = true;
    event_del(job->timer);
    payload_put(payload, request);
    free(payload);
    json_object_set(request, "id", job->id);
    job->jobs->on_answer(job->jobs->context, request);
}

static void cancel(struct job *job, const char *reason)
{
    process_end(job->process);
    answer(job, reason);
}

static void answer_with_ending(struct job *job)
{
    struct failure reason = {""};

    if (job->signal != 0)
        failure_set(&reason, "ended by signal %d (%s)", job->signal, strsignal(job->signal));
    else if (job->status != 0)
        failure_set(&reason, "exit status %d", job->status);
    answer(job, *reason.text ? reason.text : NULL);
}

/* Acts on an exit, on output and on a pipe's end. It may free the job. */
static void review(struct job *job)
{
    const usec_t left = job->deadline - usec_min(job->deadline, clock_now());

    if (!job->has_exited)
        return;
    if (!job->is_answered && !is_open(&job->output) && !is_open(&job->errors))
        answer_with_ending(job);
    if (job->is_answered)
        discard(job);
    else
        timer_set(job->timer, usec_min(left, TIME_FOR_OUTPUT));
}

static void on_exit_status(void *context, int status, int signal)
{
    struct job *job = context;

    job->has_exited = true;
    job->status = status;
    job->signal = signal;
    review(job);
}

static void capture_read(struct capture *capture)
{
    char surplus[4096];
    size_t room = capture->most - capture->size;
    int fd = event_get_fd(capture->readable);
    ssize_t size = room > 0 ? read(fd, capture->bytes + capture->size, room)
                            : read(fd, surplus, sizeof surplus);

    if (size == 0)
        event_del(capture->readable);
    else if (size > 0 && room > 0)
        capture->size += (size_t)size;
    else if (size > 0)
        capture->has_overflowed = true;
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    struct job *job = context;
    struct failure reason;

    (void)what;
    capture_read(fd == event_get_fd(job->output.readable) ? &job->output : &job->errors);
    if (job->output.has_overflowed && !job->is_answered) {
        failure_set(&reason, "ended: it printed more than the limit of %zu bytes",
                    job->output.most);
        cancel(job, reason.text);
    }
    review(job);
}

static void cancel_overdue(struct job *job)
{
    struct failure reason;

    if (job->time_limit == job->jobs->rules.most_time)
        failure_set(&reason, "ended: it ran longer than the limit of %s s",
                    length_format(job->time_limit).text);
    else
        failure_set(&reason, "ended: it ran longer than the asker waits (ask --timeout)");
    cancel(job, reason.text);
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
    struct job *job = context;

    (void)fd, (void)what;
    if (job->has_exited)
        answer_with_ending(job);
    else
        cancel_overdue(job);
    review(job);
}

static void capture_open(struct job *job, struct capture *capture, int stream, size_t most)
{
    capture->most = most;
    capture->bytes = memory_new(most, 1);
    capture->readable = event_new(job->jobs->base, process_pipe(job->process, stream),
                                  EV_READ | EV_PERSIST, on_readable, job);
    event_add(capture->readable, NULL);
}

static bool spawn(struct job *job, const struct line *question, struct failure *failure)
{
    const struct process_options options = {
        job->jobs->rules.launch,   question->body, question->size, .is_piped = true,
        .on_exit = on_exit_status, .context = job};

    job->process = process_start(job->jobs->base, &options);
    if (job->process == NULL)
        return failure_set(failure, "not run: %s", strerror(errno));
    capture_open(job, &job->output, STDOUT_FILENO, job->jobs->rules.most_output);
    capture_open(job, &job->errors, STDERR_FILENO, KEPT_ERRORS_SIZE);
    return true;
}

static usec_t time_limit_for(const struct jobs *jobs, const json_t *question)
{
    double seconds = json_number_value(json_object_get(question, "timeout"));

    if (!field_is_set(question, "timeout"))
        return jobs->rules.most_time;

    usec_t left = seconds > 0 ? (usec_t)(seconds * (double)SECOND) : 0;
    usec_t way_back = usec_min(left / 4, usec_max(LEAST_WAY_BACK, left / 20));
    return usec_min(jobs->rules.most_time, left - way_back);
}

static bool has_room(const struct jobs *jobs, struct failure *failure)
{
    size_t count = 0;

    for (const struct job *job = jobs->running; job; job = job->next)
        count += job->process != NULL;
    return count < jobs->rules.most_at_once ||
           failure_set(failure, "not run: busy with the limit of %zu at once",
                       jobs->rules.most_at_once);
}

void jobs_start(struct jobs *jobs, const struct line *question)
{
    struct job *job = memory_new(1, sizeof *job);
    struct failure reason;

    *job = (struct job){.jobs = jobs,
                        .id = json_incref(json_object_get(question->fields, "id")),
                        .asker = field_text(question->fields, "label"),
                        .timer = evtimer_new(jobs->base, on_timer, job),
                        .time_limit = time_limit_for(jobs, question->fields)};
    job->deadline = clock_now() + job->time_limit;
    DL_APPEND(jobs->running, job);
    if (has_room(jobs, &reason) && spawn(job, question, &reason)) {
        timer_set(job->timer, job->time_limit);
    } else {
        answer(job, reason.text);
        discard(job);
    }
}

void jobs_cancel(struct jobs *jobs, const char *reason)
{
    for (struct job *job = jobs->running, *next; job; job = next) {
        next = job->next;
        if (!job->is_answered)
            cancel(job, reason);
        review(job);
    }
}

void jobs_free(struct jobs *jobs)
{
    for (struct job *job = jobs->running, *next; job; job = next) {
        next = job->next;
        discard(job);
    }
}
