/* ask: one question to the chosen nodes, and an account of every one of them. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/session.h"
#include "ctl/base/stops.h"
#include "ctl/messages/answers.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/payload.h"
#include "ctl/nodes/choice.h"
#include "render/field.h"
#include "text/display.h"

enum verdict {
    MISSING,
    GONE,
    UNSERVED,
    FAILED,
    ANSWERED,
};

struct asking {
    const struct invocation *invocation;
    struct event_base *base;
    struct choice choice;
    enum verdict *verdicts; /* for each of the choice */
    json_t *groups;
    size_t answered;
    json_t *last; /* the daemon's last line, if that has come */
    struct failure failure;
    int signal;
};

/* After a reset, one of several nodes with a label can only be taken for any that is left. */
static size_t find_node(struct asking *asking, const char *name, const char *label)
{
    struct choice *choice = &asking->choice;
    const size_t index = choice_find(choice, name, label);

    if (index < choice->count)
        return index;
    for (size_t i = 0; i < choice->count; i++) {
        if (asking->verdicts[i] == MISSING && strcmp(choice->nodes[i].label, label) == 0)
            return i;
    }
    MEMORY_APPEND(asking->verdicts, choice->count);
    return choice_add(choice, name, label);
}

static void take_answer(struct asking *asking, const struct line *line)
{
    const size_t index =
        find_node(asking, field_string(line->fields, "name"), field_string(line->fields, "label"));

    asking->verdicts[index] = field_is_true(line->fields, "failed") ? FAILED : ANSWERED;
    asking->answered++;
    if (!asking->invocation->json)
        answers_add(asking->groups, line, asking->choice.nodes[index].title);
}

/* A daemon of an older release gives no names. */
static void take_list(struct asking *asking, const char *key, const char *names_key,
                      enum verdict verdict)
{
    const json_t *labels = json_object_get(asking->last, key);
    const json_t *names = json_object_get(asking->last, names_key);

    for (size_t i = 0; i < json_array_size(labels); i++) {
        const char *label = json_string_value(json_array_get(labels, i));
        const char *name = json_string_value(json_array_get(names, i));
        const size_t index = find_node(asking, name ? name : "", label ? label : "");

        if (asking->verdicts[index] <= GONE)
            asking->verdicts[index] = verdict;
    }
}

static void on_line(void *context, const struct line *line)
{
    struct asking *asking = context;

    if (asking->invocation->json && line->kind != LINE_REPLY && line->fields != NULL) {
        display_write_json(stdout, line->text, line->text_size);
        flush_output();
    }
    if (line->kind == LINE_ANSWER) {
        take_answer(asking, line);
        return;
    }
    if (line->kind == LINE_FAILED) {
        failure_set(&asking->failure, "%s", choice_explain(line->error));
    } else {
        asking->last = json_incref(line->fields);
        take_list(asking, "missing", "missing_names", MISSING);
        take_list(asking, "unserved", "unserved_names", UNSERVED);
    }
    event_base_loopbreak(asking->base);
}

static void on_stop(evutil_socket_t number, short what, void *context)
{
    struct asking *asking = context;

    (void)what;
    asking->signal = number;
    event_base_loopbreak(asking->base);
}

static json_t *question_for(const struct invocation *invocation)
{
    static struct payload question;
    json_t *request = request_for("ask");

    if (invocation->operand_count == 2 && strcmp(invocation->operands[1], "-") == 0)
        payload_read_input(&question);
    else
        payload_join_words(&question, invocation->operands + 1, invocation->operand_count - 1);
    payload_put(&question, request);
    request_add_word(request, "topic", invocation->operands[0]);
    json_object_set_new(request, "timeout", value_of_length(client_options(invocation).patience));
    return request;
}

/* Takes over the question. */
static void put_question(struct asking *asking, json_t *question)
{
    const struct choice *choice = &asking->choice;
    bool *is_asked = memory_new(choice->count, sizeof *is_asked);

    asking->verdicts = memory_new(choice->count, sizeof *asking->verdicts);
    for (size_t i = 0; i < choice->count; i++) {
        is_asked[i] = !choice->nodes[i].is_gone;
        asking->verdicts[i] = is_asked[i] ? MISSING : GONE;
    }

    const bool has_any = choice->is_everyone || choice_direct(choice, is_asked, question);

    free(is_asked);
    if (!has_any) {
        json_decref(question);
        return;
    }
    asking->base = session_loop();

    struct session *session = session_open(asking->base, client_options(asking->invocation));
    struct stops stops = stops_catch(asking->base, on_stop, asking);

    session_request(session, question, on_line, asking);
    event_base_dispatch(asking->base);
    stops_release(&stops);
    session_close(session);
    event_base_free(asking->base);
}

static json_t *list_nodes(const struct asking *asking, enum verdict verdict, bool as_titles)
{
    json_t *list = json_array();

    for (size_t i = 0; i < asking->choice.count; i++) {
        const struct chosen *node = &asking->choice.nodes[i];

        if (asking->verdicts[i] == verdict)
            json_array_append_new(list, value_of_text(as_titles ? node->title : node->label));
    }
    return list;
}

static bool name_those(const struct asking *asking, enum verdict verdict, const char *caption)
{
    json_t *titles = list_nodes(asking, verdict, true);
    const bool any = name_nodes(caption, titles);

    json_decref(titles);
    return any;
}

static void print_last_line(struct asking *asking)
{
    if (asking->last == NULL)
        asking->last =
            json_pack("{sbsos[]so}", "done", true, "answered", value_of_count(asking->answered),
                      "unserved", "missing", list_nodes(asking, MISSING, false));
    json_object_set_new(asking->last, "gone", list_nodes(asking, GONE, false));
    value_print(asking->last, stdout, REPLY_DUMP_FLAGS);
    putchar('\n');
}

/* Returns whether all is well. */
static bool report(struct asking *asking)
{
    const struct invocation *invocation = asking->invocation;
    const bool is_strict = choice_is_strict(invocation);
    bool has_failed = false;

    answers_print(asking->groups, invocation->options & OPTION_RAW);
    if (invocation->json && *asking->failure.text == '\0')
        print_last_line(asking);
    if (asking->answered > 0 && (is_strict || !invocation->json))
        has_failed |= name_those(asking, UNSERVED, "not served on") && is_strict;
    has_failed |= name_those(asking, FAILED, "failed on");
    has_failed |= name_those(asking, MISSING, "no answer from");
    has_failed |= name_those(asking, GONE, "gone:") && is_strict;
    flush_output();
    return !has_failed;
}

void run_ask(const struct invocation *invocation)
{
    const bool is_raw = invocation->options & OPTION_RAW;

    if (is_raw && !invocation->to)
        fail_usage("--raw writes one node's answer, and needs --to");
    if (is_raw)
        payload_require_file_output();

    json_t *question = question_for(invocation);
    struct asking asking = {invocation, .choice = choice_fetch(invocation),
                            .groups = json_object()};

    if (is_raw && asking.choice.count > 1)
        fail_usage("--raw writes one node's answer, but %zu are chosen", asking.choice.count);
    put_question(&asking, question);

    const bool has_failed = *asking.failure.text != '\0';
    const bool is_well = (!has_failed || asking.answered > 0) && report(&asking);

    if (has_failed)
        fail("%s", asking.failure.text);
    if (asking.signal != 0) /* A shell's loop goes on unless its command dies of the signal. */
        (void)raise(asking.signal);
    json_decref(asking.last);
    json_decref(asking.groups);
    free(asking.verdicts);
    choice_free(&asking.choice);
    if (!is_well)
        exit(EXIT_FAILURE);
    if (asking.answered == 0)
        fail("nothing serves \"%s\"%s; `mdstctl serve` does that", invocation->operands[0],
             invocation->to ? " there" : " on any node");
}
