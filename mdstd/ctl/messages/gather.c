/* gather: every node's value, or their sum, least or greatest. */
#include <stdio.h>
#include <stdlib.h>

#include "control/value.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/messages/decimal.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/payload.h"
#include "render/field.h"

static void print_values(const json_t *rows)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *text = json_object_get(row, "text");

        payload_print_from(row, json_string_value(text), json_string_length(text));
    }
}

static void print_reduced(const json_t *rows, unsigned how)
{
    struct decimal result = {0};

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        struct decimal number;

        if (!decimal_parse(field_string(row, "text"), &number))
            fail("%s gave \"%.64s\", which is no number", field_string(row, "label"),
                 field_string(row, "text"));
        if (i > 0 && how == OPTION_SUM)
            result = decimal_add(result, number);
        else if (i == 0 || decimal_is_less(number, result) == (how == OPTION_MIN))
            result = number;
    }
    decimal_print(result);
}

void run_gather(const struct invocation *invocation)
{
    const unsigned how = invocation->options & OPTIONS_OF_REDUCING;
    const char *value = invocation->operand_count > 1 ? invocation->operands[1] : NULL;
    struct connection_options options = client_options(invocation);

    if (invocation->nodes == 0)
        fail_usage("gather needs --nodes, the number of nodes that will call it");
    if (how & (how - 1))
        fail_usage("--sum, --min and --max exclude each other");
    if (how && !decimal_parse(value != NULL ? value : "", &(struct decimal){0}))
        fail_usage("--sum, --min and --max need a number as the value, not \"%s\"",
                   value != NULL ? value : "");

    json_t *request =
        json_pack("{ss sI}", "command", "gather", "nodes", (json_int_t)invocation->nodes);

    request_add_word(request, "name", invocation->operands[0]);
    request_add_word(request, "text", value);
    if (invocation->timeout != NEVER)
        json_object_set_new(request, "timeout", value_of_length(invocation->timeout));
    options.retry_until = clock_now() + STARTING_TIME;

    struct client client = client_start(options, request, invocation->json && !how);
    const json_t *rows = json_object_get(client_await(&client, NEVER)->fields, "values");

    if (how)
        print_reduced(rows, how);
    else if (!invocation->json)
        print_values(rows);
    client_close(&client);
}
