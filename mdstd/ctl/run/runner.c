#include "ctl/run/runner.h"

#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "ctl/messages/process.h"
#include "ctl/run/execution.h"
#include "render/field.h"

#define LONGEST_STOP (2 * TIME_TO_CLEAN_UP)

enum {
    MAX_EXECUTIONS = 64, /* each takes one of the daemon's connections */
};

struct duty {
    struct duty *prev, *next;
    struct runner *runner;
    uint64_t mark;
    struct execution *execution;
};

struct runner {
    struct runner_options options;
    struct event_base *base;
    struct session *session;
    struct duty *duties;
    size_t count;
    struct event *stopped;
    bool is_stopping;
};

static void discard(struct runner *runner, struct duty *duty)
{
    DL_DELETE(runner->duties, duty);
    runner->count--;
    execution_free(duty->execution);
    free(duty);
}

static void on_over(void *context)
{
    struct runner *runner = ((struct duty *)context)->runner;

    discard(runner, context);
    if (runner->is_stopping && runner->count == 0)
        timer_set(runner->stopped, 0);
}

/* For the log, so that the words can be told apart. To be freed. */
static char *describe(struct reader words)
{
    char *text = memory_new(sizeof "run" + 4 * words.left, 1);
    char *end = stpcpy(text, "run");

    for (const char *word = (const char *)words.bytes;
         word < (const char *)words.bytes + words.left; word += strlen(word) + 1) {
        const char *quote = *word == '\0' || strpbrk(word, " \t\n'\"") != NULL ? "'" : "";

        end = stpcpy(stpcpy(end, " "), quote);
        for (const char *at = word; *at != '\0'; at++)
            end = *at == '\'' ? stpcpy(end, "'\\''") : mempcpy(end, at, 1);
        end = stpcpy(end, quote);
    }
    return text;
}

static void begin(struct runner *runner, const struct pass *pass, const struct task *task,
                  const struct line *question)
{
    struct duty *duty = memory_new(1, sizeof *duty);
    const struct execution_options options = {.daemon = runner->options.daemon,
                                              .folder = runner->options.gate->folder,
                                              .id = pass->order.id,
                                              .place = pass->place,
                                              .task = *task,
                                              .sender = question->fields,
                                              .on_over = on_over,
                                              .context = duty};

    *duty = (struct duty){.runner = runner, .mark = pass->mark};
    duty->execution = execution_start(runner->base, &options);
    DL_APPEND(runner->duties, duty);
    runner->count++;
}

static bool take_order(struct runner *runner, const struct line *question, struct failure *failure)
{
    const struct gate *gate = runner->options.gate;
    const struct reader bytes = {.bytes = (const uint8_t *)question->body, .left = question->size};
    const struct duty *duty = NULL;
    struct pass pass;
    struct task task;

    if (!gate_check(gate, ORDER_RUN, bytes, field_string(question->fields, "label"), &pass,
                    failure))
        return false;
    DL_SEARCH_SCALAR(runner->duties, duty, mark, pass.mark);
    if (duty != NULL)
        return true;
    if (!task_read(pass.order.body, &task))
        return failure_set(failure, "its agent cannot read the order");

    char *what = describe(task.words);
    const bool is_claimed = gate_claim(gate, &pass, what, failure);

    free(what);
    if (is_claimed && runner->is_stopping)
        return failure_set(failure, "its agent is stopping");
    if (is_claimed && runner->count == MAX_EXECUTIONS)
        return failure_set(failure, "it is running %d commands already", MAX_EXECUTIONS);
    if (is_claimed)
        begin(runner, &pass, &task, question);
    return is_claimed;
}

static void on_line(void *context, const struct line *line)
{
    struct runner *runner = context;
    struct failure failure;

    if (line->kind == LINE_QUESTION) {
        const bool is_taken = take_order(runner, line, &failure);

        session_answer(runner->session, line, !is_taken, is_taken ? "" : failure.text);
    } else if (line->kind == LINE_REPLY) {
        runner->options.on_ready(runner->options.context);
    } else if (line->kind == LINE_FAILED) {
        runner->options.on_failure(runner->options.context, line->error);
    }
}

static void on_stopped(evutil_socket_t fd, short what, void *context)
{
    const struct runner *runner = context;

    (void)fd, (void)what;
    runner->options.on_stopped(runner->options.context);
}

struct runner *runner_start(struct event_base *base, const struct runner_options *options)
{
    struct runner *runner = memory_new(1, sizeof *runner);
    struct connection_options daemon = options->daemon;

    daemon.reconnects = true;
    *runner = (struct runner){*options, base, session_open(base, daemon),
                              .stopped = evtimer_new(base, on_stopped, runner)};
    session_request(runner->session, json_pack("{ssss}", "command", "serve", "topic", RUN_TOPIC),
                    on_line, runner);
    return runner;
}

void runner_stop(struct runner *runner)
{
    runner->is_stopping = true;
    for (const struct duty *duty = runner->duties; duty != NULL; duty = duty->next)
        execution_stop(duty->execution);
    timer_set(runner->stopped, runner->count > 0 ? LONGEST_STOP : 0);
}

void runner_free(struct runner *runner)
{
    while (runner->duties != NULL)
        discard(runner, runner->duties);
    session_close(runner->session);
    event_free(runner->stopped);
    free(runner);
}
