/* link, forget, reload, reset and corrupt. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "control/value.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/orders/orders.h"

void run_link(const struct invocation *invocation)
{
    const char *state = invocation->operands[1];

    if (strcmp(state, "up") != 0 && strcmp(state, "down") != 0)
        fail_usage("a link's state is up or down, not \"%s\"", state);

    json_t *request = json_pack("{ss so ss}", "command", "link", "neighbor",
                                value_of_text(invocation->operands[0]), "state", state);
    json_decref(client_ask_once(invocation, request));
}

void run_forget(const struct invocation *invocation)
{
    json_t *request = request_for("forget");

    request_add_word(request, "label", invocation->operands[0]);
    json_decref(client_ask_once(invocation, request));
}

void run_plain_order(const struct invocation *invocation)
{
    json_decref(client_ask_once(invocation, request_for(invocation->command->name)));
}

void run_corrupt(const struct invocation *invocation)
{
    bool is_seeded = invocation->operand_count > 0;
    int64_t seed = is_seeded ? number_parse(invocation->operands[0], "the seed", 0, INT64_MAX)
                             : (int64_t)(clock_now() % INT32_MAX);
    json_t *request = json_pack("{ss sI}", "command", "corrupt", "seed", (json_int_t)seed);

    json_decref(client_ask_once(invocation, request));
    if (!is_seeded && !invocation->json)
        printf("seed %" PRId64 "\n", seed);
}
