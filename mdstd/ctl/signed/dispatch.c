#include "ctl/signed/dispatch.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "render/field.h"

#define VERSION_PATIENCE (2 * SECOND)
#define FIRST_VERSION_WITH_AGENT "1.1"

static const struct timeval RETRY_PERIOD = {.tv_usec = 100 * MILLISECOND};

struct errand {
    struct dispatch *dispatch;
    bool was_asked;
    bool is_unserved; /* and its daemon has been asked for its version */
    bool is_settled;
};

struct dispatch {
    struct dispatch_options options;
    struct session *session;
    struct errand *errands; /* for each of the choice */
    struct event *timer;
    usec_t deadline;
    bool has_begun;
    struct failure trouble; /* of the last question, if it was not sent */
};

static bool is_open(const struct errand *errand)
{
    return !errand->is_settled && !errand->is_unserved;
}

static void miss(struct errand *errand, const char *why)
{
    const struct dispatch *dispatch = errand->dispatch;

    errand->is_settled = true;
    dispatch->options.on_missed(dispatch->options.context, (size_t)(errand - dispatch->errands),
                                why);
}

static void miss_the_rest(struct dispatch *dispatch, const char *why)
{
    for (size_t i = 0; i < dispatch->options.choice->count; i++) {
        if (is_open(&dispatch->errands[i]))
            miss(&dispatch->errands[i], why);
    }
}

/* NULL unless it is chosen, and not yet accounted for. */
static struct errand *find(const struct dispatch *dispatch, const char *name, const char *label)
{
    const struct choice *choice = dispatch->options.choice;
    const size_t index = choice_find(choice, name ? name : "", label ? label : "");

    return index < choice->count && is_open(&dispatch->errands[index]) ? &dispatch->errands[index]
                                                                       : NULL;
}

static void on_version(void *context, const struct line *line)
{
    const char *version = field_string(line->fields, "version");

    miss(context, *version != '\0' && strverscmp(version, FIRST_VERSION_WITH_AGENT) < 0
                      ? "older release, which has no agent"
                      : "no agent");
}

static void take_unserved(struct dispatch *dispatch, const json_t *last)
{
    const json_t *labels = json_object_get(last, "unserved");
    const json_t *names = json_object_get(last, "unserved_names");

    for (size_t i = 0; i < json_array_size(labels); i++) {
        struct errand *errand = find(dispatch, json_string_value(json_array_get(names, i)),
                                     json_string_value(json_array_get(labels, i)));

        if (errand == NULL)
            continue;
        errand->is_unserved = true;
        session_request(
            dispatch->session,
            json_pack("{ssssso}", "command", "status", "to",
                      chosen_address(&dispatch->options.choice->nodes[errand - dispatch->errands]),
                      "timeout", value_of_length(VERSION_PATIENCE)),
            on_version, errand);
    }
}

static void take_answer(struct dispatch *dispatch, const struct line *line)
{
    struct errand *errand =
        find(dispatch, field_string(line->fields, "name"), field_string(line->fields, "label"));
    struct failure why;

    if (errand != NULL && field_is_true(line->fields, "failed")) {
        failure_set(&why, "refused: %s", line->body);
        miss(errand, why.text);
    } else if (errand != NULL) {
        errand->is_settled = true;
        dispatch->options.on_taken(dispatch->options.context, (size_t)(errand - dispatch->errands),
                                   line);
    }
}

static void on_line(void *context, const struct line *line)
{
    struct dispatch *dispatch = context;

    if (line->kind == LINE_ANSWER) {
        take_answer(dispatch, line);
        return;
    }
    *dispatch->trouble.text = '\0';
    if (line->kind == LINE_REPLY) {
        take_unserved(dispatch, line->fields);
    } else if (line->status == MDSTCTL_REFUSED) {
        const char *error = choice_explain(line->error);

        failure_set(&dispatch->trouble, "%s%s",
                    strstr(error, "not sent") ? "" : "not sent: ", error);
        if (error != line->error)
            miss_the_rest(dispatch, dispatch->trouble.text);
    }
    evtimer_add(dispatch->timer, &RETRY_PERIOD);
}

static void ask(struct dispatch *dispatch)
{
    const struct dispatch_options *options = &dispatch->options;
    const struct choice *choice = options->choice;
    const usec_t now = clock_now();
    bool *is_marked = memory_new(choice->count, sizeof *is_marked);
    bool has_any = false;

    for (size_t i = 0; i < choice->count; i++) {
        struct errand *errand = &dispatch->errands[i];

        if (is_open(errand) && choice->nodes[i].is_gone)
            miss(errand, errand->was_asked ? "gone since the order was sent" : "gone");
        is_marked[i] = errand->was_asked = is_open(errand);
        has_any |= is_marked[i];
    }
    if (now >= dispatch->deadline) {
        miss_the_rest(dispatch,
                      *dispatch->trouble.text != '\0' ? dispatch->trouble.text : NO_ANSWER);
    } else if (has_any) {
        json_t *request = json_pack("{ssssso}", "command", "ask", "topic", options->topic,
                                    "timeout", value_of_length(dispatch->deadline - now));

        if (dispatch->has_begun || !choice->is_everyone)
            choice_direct(choice, is_marked, request);
        session_request_data(dispatch->session, request, options->order.bytes, options->order.left,
                             on_line, dispatch);
    }
    dispatch->has_begun = true;
    free(is_marked);
}

static void on_members(void *context, const struct line *line)
{
    struct dispatch *dispatch = context;

    if (json_array_size(json_object_get(line->fields, "members")) > 0)
        choice_follow(dispatch->options.choice, line->fields);
    ask(dispatch);
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
    struct dispatch *dispatch = context;
    bool has_any = false;

    (void)fd, (void)what;
    for (size_t i = 0; i < dispatch->options.choice->count; i++)
        has_any |= is_open(&dispatch->errands[i]);
    if (!dispatch->has_begun)
        ask(dispatch);
    else if (has_any)
        session_request(dispatch->session, request_for("members"), on_members, dispatch);
}

struct dispatch *dispatch_start(struct event_base *base, const struct dispatch_options *options)
{
    struct dispatch *dispatch = memory_new(1, sizeof *dispatch);

    dispatch->options = *options;
    dispatch->session = session_open(base, options->daemon);
    dispatch->errands = memory_new(options->choice->count, sizeof *dispatch->errands);
    for (size_t i = 0; i < options->choice->count; i++)
        dispatch->errands[i].dispatch = dispatch;
    dispatch->deadline = clock_now() + options->patience;
    dispatch->timer = evtimer_new(base, on_timer, dispatch);
    event_active(dispatch->timer, EV_TIMEOUT, 0);
    return dispatch;
}

void dispatch_free(struct dispatch *dispatch)
{
    if (dispatch == NULL)
        return;
    session_close(dispatch->session);
    event_free(dispatch->timer);
    free(dispatch->errands);
    free(dispatch);
}
