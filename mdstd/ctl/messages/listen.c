/* listen: messages as they arrive. */
#include <stdio.h>
#include <stdlib.h>

#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/payload.h"
#include "render/field.h"

static void print_message(const struct invocation *invocation, const json_t *event)
{
    static struct payload message;

    payload_get(&message, event);
    if (invocation->options & OPTION_RAW) {
        fwrite(message.bytes, 1, message.size, stdout);
        if (invocation->options & OPTION_LINES)
            putchar('\n');
        return;
    }

    char *label = field_text(event, "label");
    char *prefix = field_format("%s: ", label);
    payload_print(&message, prefix, ESCAPE_TABS);
    free(prefix);
    free(label);
}

static void print_gap(const json_t *event)
{
    long long missed = json_integer_value(json_object_get(event, "missed"));

    if (missed > 0)
        complain("missed %lld message%s from %s", missed, missed == 1 ? "" : "s",
                 field_string(event, "label"));
    else
        complain("may have missed messages from %s", field_string(event, "label"));
}

void run_listen(const struct invocation *invocation)
{
    if (invocation->options & OPTION_RAW)
        payload_require_file_output();

    struct client client = client_for(invocation);
    client_connect(&client, 0);
    if (invocation->topic)
        client_require_reach(&client);

    json_t *request = request_for("listen");
    request_add_word(request, "topic", invocation->topic);
    client_send(&client, request);
    json_decref(client_answer(&client));
    for (int64_t heard = 0; heard < invocation->count;) {
        json_t *event = client_await(&client, NEVER);
        bool is_gap = field_is_true(event, "gap");

        if (!invocation->json && is_gap)
            print_gap(event);
        else if (!invocation->json)
            print_message(invocation, event);
        heard += !is_gap;
        json_decref(event);
    }
    client_close(&client);
}
