#include "ctl/fetch/lender.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "ctl/base/complain.h"
#include "ctl/fetch/wish.h"
#include "ctl/transfer/sender.h"
#include "render/field.h"

enum {
    MAX_LOANS = 16, /* each takes three of the daemon's connections */
    MAX_NAMED_OMISSIONS = 20,
};

struct loan {
    struct loan *prev, *next;
    struct lender *lender;
    uint64_t id; /* the order's */
    struct topic topic;
    struct source source;
    struct sender *sender;
};

struct lender {
    struct lender_options options;
    struct event_base *base;
    struct session *session;
    struct loan *loans;
    struct event *stopped;
    bool is_stopping;
};

static void discard(struct loan *loan)
{
    struct lender *lender = loan->lender;

    if (loan->sender != NULL)
        sender_free(loan->sender);
    source_close(&loan->source);
    DL_DELETE(lender->loans, loan);
    free(loan);
    if (lender->is_stopping && lender->loans == NULL)
        event_active(lender->stopped, EV_TIMEOUT, 0);
}

static void on_done(void *context)
{
    struct loan *loan = context;
    const struct member *asker = sender_audience(loan->sender)->members;
    const char *failure = sender_failure(loan->sender);

    if (failure == NULL)
        failure = member_counts(asker) ? asker->receipt.reason : "the operator's mdstctl has gone";
    if (!member_has_it(asker))
        complain("order %016" PRIx64 " failed: %s", loan->id, failure);
    discard(loan);
}

static void start_sender(struct loan *loan, const struct wish *wish, const json_t *question)
{
    const struct lender *lender = loan->lender;
    const char *label = field_string(question, "label");
    const struct sender_options options = {
        .daemon = {lender->options.daemon.path, wish->patience + SECOND},
        .topic = loan->topic.text,
        .source = &loan->source,
        .patience = wish->patience,
        .rate = wish->rate,
        .on_done = on_done,
        .context = loan};

    loan->sender = sender_start(
        lender->base, &options,
        choice_of_one(field_string(question, "name"), label, strcmp(wish->asker, label) != 0));
}

/* An order may come again while it is carried out. */
static struct loan *find_loan(const struct lender *lender, const struct pass *pass)
{
    struct loan *loan = NULL;

    DL_SEARCH_SCALAR(lender->loans, loan, id, pass->order.id);
    return loan;
}

static bool check_wish(const struct lender *lender, const struct pass *pass, const json_t *question,
                       struct wish *wish, struct failure *failure)
{
    const struct loan *loan = NULL;
    size_t count = 0;

    DL_COUNT(lender->loans, loan, count);
    if (!wish_read(pass->order.body, wish))
        return failure_set(failure, "the order is malformed");
    if (strcmp(wish->asker, pass->sender) != 0 &&
        strcmp(wish->asker, field_string(question, "name")) != 0)
        return failure_set(failure, "the order was given at another node");
    return count < MAX_LOANS || find_loan(lender, pass) != NULL ||
           failure_set(failure, "it is sending %d files already", MAX_LOANS);
}

/* NULL after a failure. */
static struct loan *lend(struct lender *lender, const struct pass *pass, const json_t *question,
                         struct failure *failure)
{
    const struct gate *gate = lender->options.gate;
    struct wish wish;

    if (!check_wish(lender, pass, question, &wish, failure)) {
        complain("order from %s refused: %s", pass->sender, failure->text);
        return NULL;
    }
    if (find_loan(lender, pass) != NULL)
        return find_loan(lender, pass);

    char *what = field_format("get %s", wish.path);
    const bool is_claimed = gate_claim(gate, pass, what, failure);

    free(what);
    if (!is_claimed)
        return NULL;

    struct loan *loan = memory_new(1, sizeof *loan);
    char *path = *wish.path == '/' ? field_format("%s", wish.path)
                                   : field_format("%s/%s", gate->folder, wish.path);

    *loan =
        (struct loan){.lender = lender, .id = pass->order.id, .topic = wish_topic(pass->order.id)};
    DL_APPEND(lender->loans, loan);

    const bool is_open = source_open(&loan->source, (const char *[]){path}, 1, failure);

    free(path);
    if (!is_open) {
        discard(loan);
        return NULL;
    }
    loan->source.may_grow = true;
    start_sender(loan, &wish, question);
    return loan;
}

/* A line for each thing that is left out. To be freed. */
static char *list_omissions(const json_t *omitted)
{
    const size_t count = json_array_size(omitted);
    char *text = count > MAX_NAMED_OMISSIONS
                     ? field_format("left out %zu more\n", count - MAX_NAMED_OMISSIONS)
                     : field_format("%s", "");

    for (size_t i = (size_t)usec_min(count, MAX_NAMED_OMISSIONS); i-- > 0;) {
        char *rest = text;

        text = field_format("%s\n%s", json_string_value(json_array_get(omitted, i)), rest);
        free(rest);
    }
    return text;
}

static void take_order(struct lender *lender, const struct line *question)
{
    struct loan *loan = NULL;
    struct pass pass;
    struct failure failure;

    if (gate_check(lender->options.gate, ORDER_GET, bytes_of(question->body, question->size),
                   field_string(question->fields, "label"), &pass, &failure))
        loan = lend(lender, &pass, question->fields, &failure);

    char *omissions = loan != NULL ? list_omissions(loan->source.omitted) : NULL;

    session_answer(lender->session, question, loan == NULL,
                   loan != NULL ? omissions : failure.text);
    free(omissions);
}

static void on_line(void *context, const struct line *line)
{
    struct lender *lender = context;
    const struct lender_options *options = &lender->options;

    if (lender->is_stopping)
        return;
    if (line->kind == LINE_QUESTION)
        take_order(lender, line);
    else if (line->kind == LINE_FAILED)
        options->on_failure(options->context, line->error);
    else if (line->kind == LINE_REPLY)
        options->on_ready(options->context);
}

static void on_stopped(evutil_socket_t fd, short what, void *context)
{
    const struct lender *lender = context;

    (void)fd, (void)what;
    lender->options.on_stopped(lender->options.context);
}

struct lender *lender_start(struct event_base *base, const struct lender_options *options)
{
    struct lender *lender = memory_new(1, sizeof *lender);

    lender->options = *options;
    lender->options.daemon.reconnects = true;
    lender->base = base;
    lender->session = session_open(base, lender->options.daemon);
    lender->stopped = evtimer_new(base, on_stopped, lender);
    session_request(lender->session, json_pack("{ssss}", "command", "serve", "topic", GET_TOPIC),
                    on_line, lender);
    return lender;
}

void lender_stop(struct lender *lender)
{
    if (lender->is_stopping)
        return;
    lender->is_stopping = true;
    for (const struct loan *loan = lender->loans; loan != NULL; loan = loan->next)
        sender_stop(loan->sender, "its agent was stopped");
    if (lender->loans == NULL)
        event_active(lender->stopped, EV_TIMEOUT, 0);
}

void lender_free(struct lender *lender)
{
    for (struct loan *loan = lender->loans, *next; loan != NULL; loan = next) {
        next = loan->next;
        discard(loan);
    }
    session_close(lender->session);
    event_free(lender->stopped);
    free(lender);
}
