/* listen: messages as they arrive. */
#include <stdio.h>

#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/payload.h"
#include "render/field.h"

static void print_message(const struct invocation *invocation, const struct line *line)
{
    if (!(invocation->options & OPTION_RAW)) {
        payload_print_from(line->fields, line->body, line->size);
        return;
    }
    fwrite(line->body, 1, line->size, stdout);
    if (invocation->options & OPTION_LINES)
        putchar('\n');
}

static void print_gap(const json_t *gap)
{
    const long long missed = json_integer_value(json_object_get(gap, "missed"));
    const char *from = field_is_set(gap, "label") ? "from " : "while away or behind";

    if (missed > 0)
        complain("missed %lld message%s %s%s", missed, missed == 1 ? "" : "s", from,
                 field_string(gap, "label"));
    else
        complain("may have missed messages %s%s", from, field_string(gap, "label"));
}

void run_listen(const struct invocation *invocation)
{
    const struct connection_options options = client_options(invocation);

    if (invocation->options & OPTION_RAW)
        payload_require_file_output();

    json_t *request = request_for("listen");

    request_add_word(request, "topic", invocation->topic);
    if (options.reconnects)
        request_add_word(request, "from", "now");
    else
        json_object_set_new(request, "paced", json_true());

    struct client client = client_start(options, request, invocation->json);

    for (int64_t heard = 0; heard < invocation->count;) {
        const struct line *line = client_await(&client, NEVER);

        if (line->hides_gap && invocation->json)
            puts("{\"name\":null,\"label\":null,\"gap\":true,\"missed\":null}");
        else if (!invocation->json && (line->kind == LINE_GAP || line->hides_gap))
            print_gap(line->fields);
        else if (!invocation->json && line->kind == LINE_MESSAGE)
            print_message(invocation, line);
        heard += line->kind == LINE_MESSAGE;
    }
    client_close(&client);
}
