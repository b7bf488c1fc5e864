/* send: text or standard input, to every node or to chosen ones. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/session.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/payload.h"
#include "ctl/nodes/choice.h"
#include "text/display.h"

#define USUAL_WAIT (30 * SECOND) /* as the daemon's for a message */

struct sending {
    const struct invocation *invocation;
    struct event_base *base;
    struct session *session;
    struct choice choice; /* empty for a broadcast */
    struct chosen *recipient;
    bool has_failed;
};

/* A recipient that is refused is not tried again, and holds up no other. */
static void on_reply(void *context, const struct line *line)
{
    struct sending *sending = context;

    if (sending->invocation->json && line->fields != NULL)
        display_write_json(stdout, line->text, line->text_size);
    flush_output();
    event_base_loopbreak(sending->base);
    if (line->kind != LINE_FAILED)
        return;
    if (sending->choice.count <= 1 || line->fields == NULL)
        fail("%s", line->error);
    complain("%s: %s", sending->recipient->title, line->error);
    sending->recipient->is_gone = sending->has_failed = true;
}

static void send_to(struct sending *sending, const struct payload *message, struct chosen *node)
{
    const struct invocation *invocation = sending->invocation;
    json_t *request = request_for("send");

    payload_put(message, request);
    request_add_word(request, "topic", invocation->topic);
    request_add_word(request, "to", node != NULL ? chosen_address(node) : NULL);
    if (invocation->timeout != NEVER)
        json_object_set_new(request, "timeout", value_of_length(invocation->timeout));
    sending->recipient = node;
    session_request(sending->session, request, on_reply, sending);
    event_base_dispatch(sending->base);
}

static void send_message(struct sending *sending, const struct payload *message)
{
    if (sending->choice.count == 0)
        send_to(sending, message, NULL);
    for (size_t i = 0; i < sending->choice.count; i++) {
        if (!sending->choice.nodes[i].is_gone)
            send_to(sending, message, &sending->choice.nodes[i]);
    }
}

/* A log goes on after a line that cannot be sent as it is. */
static void send_lines(struct sending *sending, struct payload *line)
{
    bool is_cut = false;

    for (unsigned long long number = 1; payload_read_line(line, &is_cut); number++) {
        const bool is_altered = !sending->invocation->topic && payload_repair(line, &is_cut);

        if (is_cut)
            complain("line %llu is longer than %d bytes, and its end is left out", number,
                     MAX_MESSAGE_SIZE);
        else if (is_altered)
            complain("line %llu has a NUL or is not UTF-8, and goes with U+FFFD in those places; "
                     "with --topic it may hold any bytes",
                     number);
        sending->has_failed |= is_cut || is_altered;
        send_message(sending, line);
    }
}

static void choose(struct sending *sending)
{
    struct invocation patient = *sending->invocation;

    patient.timeout = patient.timeout != NEVER ? patient.timeout : USUAL_WAIT;
    sending->choice = choice_fetch(&patient);

    json_t *gone = choice_gone(&sending->choice);
    const size_t alive = sending->choice.count - json_array_size(gone);

    sending->has_failed = name_nodes("gone:", gone) && choice_is_strict(&patient);
    json_decref(gone);
    if (alive == 0)
        fail("not sent: no chosen node is there");
    if (sending->choice.is_everyone)
        choice_free(&sending->choice);
}

void run_send(const struct invocation *invocation)
{
    static struct payload message;
    struct sending sending = {.invocation = invocation};
    bool by_lines = invocation->options & OPTION_LINES;
    bool from_input = invocation->operand_count == 0 ||
                      (invocation->operand_count == 1 && strcmp(invocation->operands[0], "-") == 0);

    if (by_lines && !from_input)
        fail_usage("--lines reads standard input, and takes no text");
    if (!from_input)
        payload_join_words(&message, invocation->operands, invocation->operand_count);
    else if (!by_lines && !payload_read_input(&message))
        fail("standard input is empty: nothing to send");

    const size_t text_size = payload_text_size(&message);

    if (!invocation->topic && text_size < message.size)
        fail("the message %s at byte %zu, and was not sent; with --topic it may hold any bytes",
             message.bytes[text_size] ? "is not UTF-8" : "has a NUL", text_size + 1);
    if (invocation->options & OPTIONS_OF_CHOICE)
        choose(&sending);
    else if (by_lines) /* A missing daemon is reported before the first line has come. */
        json_decref(client_fetch_quietly(invocation, "center"));
    sending.base = session_loop();
    sending.session = session_open(sending.base, client_options(invocation));
    if (by_lines)
        send_lines(&sending, &message);
    else
        send_message(&sending, &message);
    session_close(sending.session);
    event_base_free(sending.base);
    choice_free(&sending.choice);
    if (sending.has_failed)
        exit(EXIT_FAILURE);
}
