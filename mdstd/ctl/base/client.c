#include "ctl/base/client.h"

#include <stdio.h>

#include "client/pulse.h"
#include "control/value.h"
#include "ctl/base/complain.h"
#include "render/field.h"
#include "text/display.h"

#define LEAST_PATIENCE (100 * MILLISECOND)

usec_t clock_now(void)
{
    return pulse_clock();
}

struct connection_options client_options(const struct invocation *invocation)
{
    const usec_t patience = invocation->timeout == NEVER ? DEFAULT_PATIENCE : invocation->timeout;
    const bool reconnects = (invocation->options & OPTION_RECONNECT) != 0;

    return (struct connection_options){.path = invocation->socket_path,
                                       .patience = usec_max(patience, LEAST_PATIENCE),
                                       .retry_until = reconnects ? clock_now() + STARTING_TIME : 0,
                                       .reconnects = reconnects};
}

struct client client_start(struct connection_options options, json_t *request, bool echo)
{
    struct client client = {.connection = connection_create(&options), .echo = echo};

    if (client.connection == NULL || !connection_request(client.connection, request, NULL, 0, NULL))
        fail("out of memory");
    return client;
}

void client_close(struct client *client)
{
    connection_destroy(client->connection);
}

void client_print_line(const struct line *line)
{
    display_write_json(stdout, line->text, line->text_size);
}

const struct line *client_await(struct client *client, usec_t deadline)
{
    struct line *line = &client->line;

    for (;;) {
        if (!connection_next(client->connection, line)) {
            if (clock_now() >= deadline)
                return NULL;
            flush_output();
            connection_wait(client->connection, deadline);
        } else if (line->kind == LINE_AWAY) {
            complain("%s; waiting for it to return", line->error);
        } else {
            break;
        }
    }
    if (client->echo && line->fields != NULL)
        client_print_line(line);
    if (line->kind == LINE_FAILED)
        fail("%s", line->error);
    return line;
}

void request_add_word(json_t *request, const char *key, const char *word)
{
    if (word && json_object_set_new(request, key, json_string(word)) < 0)
        fail_usage("\"%s\" is not UTF-8", word);
}

json_t *request_for(const char *command)
{
    return json_pack("{ss}", "command", command);
}

json_t *request_for_brief_watch(void)
{
    return json_pack("{sssb}", "command", "watch", "members", false);
}

json_t *client_ask_once(const struct invocation *invocation, json_t *request)
{
    struct client client = client_start(client_options(invocation), request, invocation->json);
    json_t *reply = json_incref(client_await(&client, NEVER)->fields);

    client_close(&client);
    return reply;
}

json_t *client_fetch(const struct invocation *invocation, const char *report)
{
    json_t *request = request_for(report);

    if (invocation->to) {
        request_add_word(request, "to", invocation->to);
        json_object_set_new(request, "timeout",
                            value_of_length(client_options(invocation).patience));
    }
    return client_ask_once(invocation, request);
}

json_t *client_fetch_quietly(const struct invocation *invocation, const char *report)
{
    struct invocation quiet = *invocation;

    quiet.json = false;
    return client_fetch(&quiet, report);
}

void client_report(const struct invocation *invocation, void (*print)(const json_t *reply))
{
    json_t *reply = client_fetch(invocation, invocation->command->name);

    if (!invocation->json)
        print(reply);
    json_decref(reply);
}

void check_result(const json_t *reply, bool has_result)
{
    if (!has_result)
        fail("no result yet; `mdstctl wait` waits for one");
    if (json_is_false(json_object_get(reply, "stable")))
        complain("not stable; this is the last certified result");
}
