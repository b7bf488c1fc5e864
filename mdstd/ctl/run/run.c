#include "ctl/run/run.h"

#include <signal.h>
#include <stdlib.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/stops.h"
#include "ctl/messages/process.h"
#include "ctl/run/results.h"
#include "ctl/signed/dispatch.h"
#include "ctl/signed/order.h"
#include "render/field.h"

#define DAEMON_LOST "lost with this node's daemon"

/* All nodes together report no more often than this while they have nothing to say. */
#define PERIOD_FOR_EACH (2 * MILLISECOND)

enum {
    SHARED_WINDOW = 2 << 20, /* in base64, within what a daemon keeps for a client */
};

enum stage {
    STAGE_ORDERED,
    STAGE_RUNNING, /* it has been told to start */
    STAGE_OVER,
};

struct participant {
    enum stage stage;
    usec_t heard_at; /* 0 until it has taken the order */
    bool is_cut;     /* its output, for a reader that was behind at the end */
    uint64_t taken[STREAM_COUNT];
};

struct run {
    const struct invocation *invocation;
    struct event_base *base;
    struct choice choice;
    struct participant *nodes; /* for each of the choice */
    size_t unfinished;
    struct results *results;
    struct task task;
    struct reader order;
    struct session *session;
    struct dispatch *dispatch;
    bool is_away; /* the daemon */
    struct event *tick;
    struct event *limit;
    const char *stop_reason; /* NULL until the commands are to end */
    usec_t stop_deadline;
    int signal;
};

/* The last verdicts have to reach the daemon first. */
static void end_if_done(struct run *run)
{
    if (run->unfinished == 0 && session_unanswered(run->session) == 0)
        event_base_loopbreak(run->base);
}

static void finish(struct run *run, size_t index, int status, const char *error)
{
    if (run->nodes[index].stage == STAGE_OVER)
        return;
    run->nodes[index].stage = STAGE_OVER;
    run->unfinished--;
    results_end(run->results, index, status, error);
}

static void on_taken(void *context, size_t index, const struct line *answer)
{
    (void)answer;
    ((struct run *)context)->nodes[index].heard_at = clock_now();
}

/* A report may have come although the answer to the order was lost. */
static void on_missed(void *context, size_t index, const char *why)
{
    struct run *run = context;

    if (run->nodes[index].stage == STAGE_ORDERED)
        finish(run, index, 0, why);
    end_if_done(run);
}

/* Returns whether it now has all that the report holds. */
static bool take_pieces(struct run *run, const struct run_report *report)
{
    uint64_t *taken = run->nodes[report->place].taken;
    const bool is_full = results_are_full(run->results);
    bool has_all = true;

    for (enum stream stream = 0; stream < STREAM_COUNT; stream++) {
        struct reader piece = report->pieces[stream];
        const uint64_t known = taken[stream] - report->offsets[stream];

        if (taken[stream] < report->offsets[stream] ||
            (known < piece.left && is_full && run->stop_reason == NULL)) {
            has_all = false;
        } else if (known < piece.left) {
            read_bytes(&piece, (size_t)known);
            taken[stream] += piece.left;
            run->nodes[report->place].is_cut |= is_full;
            if (!run->nodes[report->place].is_cut)
                results_add(run->results, report->place, stream, piece);
        }
    }
    return has_all;
}

static const char *error_of(const struct run *run, const struct run_report *report)
{
    if (report->progress == PROGRESS_EXITED && !run->nodes[report->place].is_cut)
        return NULL;
    if (report->progress == PROGRESS_AGENT_STOPPED)
        return "ended, since its agent was stopped";
    return run->stop_reason != NULL ? run->stop_reason : "ended";
}

/* A node that has been given up is told to stop, and its output is passed over. */
static struct verdict judge(struct run *run, const struct run_report *report)
{
    struct participant *node = &run->nodes[report->place];
    struct verdict verdict = {.wish = WISH_STOP};

    if (node->stage == STAGE_OVER) {
        for (size_t i = 0; i < STREAM_COUNT; i++)
            verdict.taken[i] = report->offsets[i] + report->pieces[i].left;
        return verdict;
    }
    node->stage = STAGE_RUNNING;
    node->heard_at = clock_now();

    const bool has_all = take_pieces(run, report);

    if (has_all && report->progress != PROGRESS_RUNNING)
        finish(run, report->place, report->status, error_of(run, report));
    if (run->stop_reason == NULL)
        verdict.wish = has_all ? WISH_GO_ON : WISH_PAUSE;
    memcpy(verdict.taken, node->taken, sizeof verdict.taken);
    return verdict;
}

static void on_answered(void *context, const struct line *line)
{
    (void)line;
    end_if_done(context);
}

static void take_report(struct run *run, const struct line *line)
{
    const struct reader in = {.bytes = (const uint8_t *)line->body, .left = line->size};
    uint8_t bytes[VERDICT_SIZE];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    struct run_report report;

    if (!run_report_read(in, &report) || report.place >= run->choice.count ||
        strcmp(run->choice.nodes[report.place].label, field_string(line->fields, "label")) != 0)
        return;

    const struct verdict verdict = judge(run, &report);

    verdict_write(&verdict, &out);
    session_request_data(
        run->session,
        json_pack("{sssO}", "command", "answer", "id", json_object_get(line->fields, "id")), bytes,
        out.size, on_answered, run);
}

static void send_order(struct run *run)
{
    const struct dispatch_options options = {.daemon = client_options(run->invocation),
                                             .topic = RUN_TOPIC,
                                             .choice = &run->choice,
                                             .order = run->order,
                                             .patience =
                                                 usec_min(RUN_PATIENCE, run->invocation->timeout),
                                             .on_taken = on_taken,
                                             .on_missed = on_missed,
                                             .context = run};

    run->dispatch = dispatch_start(run->base, &options);
}

static void give_up(struct run *run, enum stage stage, const char *why)
{
    for (size_t i = 0; i < run->choice.count; i++) {
        if (run->nodes[i].stage == stage)
            finish(run, i, 0, why);
    }
}

static void on_line(void *context, const struct line *line)
{
    struct run *run = context;

    run->is_away = line->kind == LINE_AWAY;
    if (line->kind == LINE_QUESTION) {
        take_report(run, line);
    } else if (line->kind == LINE_REPLY && run->stop_reason == NULL) {
        send_order(run);
    } else if (line->kind == LINE_FAILED) {
        complain("%s", line->error);
        give_up(run, STAGE_ORDERED, run->dispatch != NULL ? NO_ANSWER : "not sent");
        give_up(run, STAGE_RUNNING, DAEMON_LOST);
        event_base_loopbreak(run->base);
    }
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
    struct run *run = context;
    const usec_t now = clock_now();

    (void)fd, (void)what;
    for (size_t i = 0; i < run->choice.count; i++) {
        const struct participant *node = &run->nodes[i];
        const char *loss =
            run->is_away ? DAEMON_LOST : "lost, since it fell silent after the start";

        if (node->heard_at != 0 &&
            (now - node->heard_at > RUN_PATIENCE || now >= run->stop_deadline))
            finish(run, i, 0, node->stage == STAGE_RUNNING ? loss : NO_ANSWER);
    }
    if (run->unfinished == 0)
        event_base_loopbreak(run->base);
    timer_set(run->tick, LEAST_PERIOD);
}

/* A second signal does not wait for the nodes. They end their commands all the same. */
static void stop(struct run *run, const char *reason)
{
    if (run->stop_reason != NULL) {
        give_up(run, STAGE_RUNNING, "lost, since its end was not waited for");
        event_base_loopbreak(run->base);
        return;
    }
    run->stop_reason = reason;
    run->stop_deadline = clock_now() + run->task.period + 2 * TIME_TO_CLEAN_UP + SECOND;
    event_del(run->limit);
    give_up(run, STAGE_ORDERED, run->dispatch != NULL ? NO_ANSWER : "not sent");
    dispatch_free(run->dispatch);
    run->dispatch = NULL;
    end_if_done(run);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    struct run *run = context;

    (void)what;
    run->signal = number;
    stop(run, "ended, since `run` was interrupted");
}

static void on_limit(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    stop(context, "ended at the --timeout");
}

static void write_order(struct run *run, uint64_t id, const struct secret_key *key)
{
    static uint8_t words[MAX_MESSAGE_SIZE];
    static uint8_t body[MAX_MESSAGE_SIZE];
    static uint8_t bytes[MAX_MESSAGE_SIZE];
    struct writer packed = {.bytes = words, .capacity = sizeof words};
    struct writer task = {.bytes = body, .capacity = sizeof body};
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    const size_t count = run->choice.count;

    for (int i = 0; i < run->invocation->operand_count; i++)
        write_bytes(&packed, run->invocation->operands[i],
                    strlen(run->invocation->operands[i]) + 1);
    run->task = (struct task){
        .window = SHARED_WINDOW / count,
        .period = usec_min(usec_max(count * PERIOD_FOR_EACH, LEAST_PERIOD), LONGEST_PERIOD),
        .words = {.bytes = words, .left = packed.size}};
    task_write(&run->task, &task);

    const struct order order = {ORDER_RUN, id, .body = {.bytes = body, .left = task.size}};

    if (packed.failed || task.failed || !order_write(&order, &run->choice, key, &out))
        fail("not sent: an order holds %d bytes, for the command and 8 for each node",
             MAX_MESSAGE_SIZE);
    run->order = (struct reader){.bytes = bytes, .left = out.size};
}

static void await_nodes(struct run *run, uint64_t id)
{
    struct connection_options daemon = client_options(run->invocation);
    struct stops stops = stops_catch(run->base, on_signal, run);

    daemon.reconnects = true;
    run->session = session_open(run->base, daemon);
    run->tick = evtimer_new(run->base, on_tick, run);
    run->limit = evtimer_new(run->base, on_limit, run);
    timer_set(run->tick, LEAST_PERIOD);
    if (run->invocation->timeout != NEVER)
        timer_set(run->limit, run->invocation->timeout);
    session_request(run->session,
                    json_pack("{ssss}", "command", "serve", "topic", report_topic(id).text),
                    on_line, run);
    event_base_dispatch(run->base);
    stops_release(&stops);
    dispatch_free(run->dispatch);
    session_close(run->session);
    event_free(run->tick);
    event_free(run->limit);
}

void run_run(const struct invocation *invocation)
{
    struct secret_key key;
    uint64_t id = 0;

    /* Without it, the command's own -t or -s would be taken for ours. */
    if (invocation->literal_count < invocation->operand_count)
        fail_usage("put -- before the command: mdstctl run %s", invocation->command->synopsis);
    if (invocation->json && (invocation->options & OPTION_LINES))
        fail_usage("--json and --lines exclude each other");
    secret_key_load(invocation->key, &key);
    randombytes_buf(&id, sizeof id);

    struct run run = {invocation, session_loop(), choice_fetch(invocation), .stop_deadline = NEVER};

    write_order(&run, id, &key);
    sodium_memzero(&key, sizeof key);
    run.nodes = memory_new(run.choice.count, sizeof *run.nodes);
    run.unfinished = run.choice.count;
    run.results = results_open(run.base, invocation, &run.choice);
    await_nodes(&run, id);

    const bool is_well = results_close(run.results);

    free(run.nodes);
    choice_free(&run.choice);
    event_base_free(run.base);
    if (run.signal != 0) /* A shell's loop goes on unless its command dies of the signal. */
        (void)raise(run.signal);
    if (!is_well)
        exit(EXIT_FAILURE);
}
