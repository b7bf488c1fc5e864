#include "ctl/transfer/roll_call.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/base/client.h"

#define PAUSE (250 * MILLISECOND)
#define LONGEST_FIRST_ROUND (2 * SECOND)

/* A receiver answers with its id. One that knows invitations adds a byte. */
static void take_answer(struct audience *audience, const struct line *line)
{
    struct reader in = bytes_of(line->body, line->size);
    const uint64_t receiver = read_u64(&in);
    struct member *member = receiver != 0 && in.left <= 1 && !in.failed
                                ? audience_hear(audience, line->fields, receiver)
                                : NULL;

    if (member != NULL)
        member->receipt.is_new = in.left > 0;
}

/* What the daemon itself refuses, as a name that is out of date, the next round mends. */
static void take_failure(struct roll_call *call, const struct line *line)
{
    if (line->fields == NULL)
        failure_set(&call->freight->failure, "%s", line->error);
    call->asks_singly |= choice_explain(line->error) != line->error;
}

static void on_line(void *context, const struct line *line)
{
    struct roll_call *call = context;

    if (line->kind == LINE_ANSWER)
        take_answer(&call->freight->audience, line);
    else if (line->kind == LINE_FAILED)
        take_failure(call, line);
    else
        audience_take_unserved(&call->freight->audience, line->fields);
    event_active(call->freight->due, EV_TIMEOUT, 0);
}

static bool is_silent(const struct member *member)
{
    return member_is_awaited(member) &&
           (member->presence == PRESENCE_UNKNOWN || member->silence >= LONGEST_HOLDUP);
}

static bool direct_at_silent(struct roll_call *call, json_t *request)
{
    const struct audience *audience = &call->freight->audience;
    const size_t count = audience->choice.count;
    bool *is_marked = memory_new(count, sizeof *is_marked);

    for (size_t step = 0; step < count; step++) {
        const size_t i = call->next++ % count;

        is_marked[i] = is_silent(&audience->members[i]) && !audience->choice.nodes[i].is_gone;
        if (is_marked[i] && call->asks_singly) {
            call->due = 0;
            break;
        }
    }

    const bool has_any = choice_direct(&audience->choice, is_marked, request);

    free(is_marked);
    return has_any;
}

static void ask(struct roll_call *call)
{
    const struct freight *freight = call->freight;
    const struct notice offer = freight_offer(freight);
    const usec_t timeout = call->has_begun ? freight->patience / 2
                                           : usec_min(freight->patience / 3, LONGEST_FIRST_ROUND);
    json_t *request = json_pack("{ssssso}", "command", "ask", "topic", call->topic, "timeout",
                                value_of_length(timeout));

    if ((!call->has_begun && freight->audience.choice.is_everyone) ||
        direct_at_silent(call, request))
        notice_send(call->session, request, &offer, on_line, call);
    else
        json_decref(request);
    call->has_begun = true;
}

static void on_members(void *context, const struct line *line)
{
    struct roll_call *call = context;

    if (line->kind == LINE_FAILED) {
        failure_set(&call->freight->failure, "%s", line->error);
    } else {
        audience_follow(&call->freight->audience, line->fields);
        ask(call);
    }
    event_active(call->freight->due, EV_TIMEOUT, 0);
}

void roll_call_advance(struct roll_call *call)
{
    const struct audience *audience = &call->freight->audience;
    bool any_silent = false;

    if (session_unanswered(call->session) > 0 || clock_now() < call->due)
        return;
    for (size_t i = 0; i < audience->choice.count; i++)
        any_silent |= is_silent(&audience->members[i]);
    if (!any_silent)
        return;
    call->due = clock_now() + PAUSE;
    if (call->has_begun)
        session_request(call->session, request_for("members"), on_members, call);
    else
        ask(call);
}
