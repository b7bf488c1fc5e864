/* serve: one server, until a signal stops it. */
#include <signal.h>
#include <stdlib.h>

#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/stops.h"
#include "ctl/messages/messages.h"
#include "ctl/messages/server.h"
#include "text/display.h"

struct serving {
    struct event_base *base;
    struct server *server;
    int status;
};

static void print_reply(void *context, const struct line *reply)
{
    (void)context;
    display_write_json(stdout, reply->text, reply->text_size);
    flush_output();
}

static void on_failure(void *context, const char *error)
{
    struct serving *serving = context;

    complain("%s", error);
    serving->status = EXIT_FAILURE;
    server_stop(serving->server);
}

static void on_stopped(void *context)
{
    event_base_loopbreak(((struct serving *)context)->base);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)number, (void)what;
    server_stop(((struct serving *)context)->server);
}

void run_serve(const struct invocation *invocation)
{
    /* Without it, the command's own -t or -s would be taken for ours. */
    if (invocation->literal_count < invocation->operand_count - 1)
        fail_usage("put -- before the command: mdstctl serve %s", invocation->command->synopsis);

    struct failure failure;
    char *program = program_find(invocation->operands[1], NULL, &failure);

    if (program == NULL)
        fail("%s", failure.text);
    free(program);

    struct serving serving = {.base = session_loop()};
    const struct server_options options = {
        .daemon = {invocation->socket_path, DEFAULT_PATIENCE, clock_now() + STARTING_TIME},
        .topic = invocation->operands[0],
        .rules = {.launch.arguments = invocation->operands + 1,
                  .most_time =
                      invocation->timeout != NEVER ? invocation->timeout : DEFAULT_COMMAND_TIME,
                  .most_output = (size_t)invocation->max_output,
                  .most_at_once = (size_t)invocation->parallel},
        .on_ready = invocation->json ? print_reply : NULL,
        .on_failure = on_failure,
        .on_stopped = on_stopped,
        .context = &serving};
    struct stops stops = stops_catch(serving.base, on_signal, &serving);

    (void)signal(SIGPIPE, SIG_IGN);
    serving.server = server_start(serving.base, &options);
    event_base_dispatch(serving.base);
    server_free(serving.server);
    stops_release(&stops);
    event_base_dispatch(serving.base); /* until the last commands' processes are gone */
    event_base_free(serving.base);
    if (serving.status != EXIT_SUCCESS)
        exit(serving.status);
}
