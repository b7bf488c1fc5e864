/* send. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/value.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/payload.h"
#include "render/field.h"

static struct client connect_for(const struct invocation *invocation)
{
    struct client client = client_for(invocation);

    client_connect(&client, 0);
    if (invocation->topic || invocation->to)
        client_require_reach(&client);
    return client;
}

static void send_message(const struct invocation *invocation, struct client *client,
                         const struct payload *message)
{
    size_t text_size = payload_text_size(message);

    if (!invocation->topic && text_size < message->size)
        fail("the message %s at byte %zu, and was not sent; with --topic it may hold any bytes",
             message->bytes[text_size] ? "is not UTF-8" : "has a NUL", text_size + 1);

    json_t *request = request_for("send");
    payload_put(message, request);
    request_add_word(request, "topic", invocation->topic);
    request_add_word(request, "to", invocation->to);
    if (invocation->timeout != NEVER)
        json_object_set_new(request, "timeout", value_of_length(invocation->timeout));
    client_send(client, request);
    json_decref(client_await(client, NEVER));
}

void run_send(const struct invocation *invocation)
{
    static struct payload message;
    bool by_lines = invocation->options & OPTION_LINES;
    bool from_input = invocation->operand_count == 0 ||
                      (invocation->operand_count == 1 && strcmp(invocation->operands[0], "-") == 0);

    if (by_lines && !from_input)
        fail_usage("--lines reads standard input, and takes no text");
    if (!from_input)
        payload_join_words(&message, invocation->operands, invocation->operand_count);
    else if (!by_lines && !payload_read_input(&message, EOF))
        fail("standard input is empty: nothing to send");

    struct client client = connect_for(invocation);
    if (!by_lines)
        send_message(invocation, &client, &message);
    while (by_lines && payload_read_input(&message, '\n'))
        send_message(invocation, &client, &message);
    client_close(&client);
}
