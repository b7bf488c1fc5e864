/* receive: one receiver, until it has stored enough or a signal stops it. */
#include <stdlib.h>

#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/stops.h"
#include "ctl/files/folder.h"
#include "ctl/transfer/outcome.h"
#include "ctl/transfer/receiver.h"
#include "ctl/transfer/transfer.h"

struct receiving {
    const struct invocation *invocation;
    struct event_base *base;
    struct receiver *receiver;
    int64_t stored;
    int status;
};

static void on_outcome(void *context, const struct download *download)
{
    struct receiving *receiving = context;

    download_print(download, receiving->invocation->json);
    flush_output();
    receiving->stored += download->receipt.standing == STANDING_STORED;
    if (receiving->stored == receiving->invocation->count)
        receiver_stop(receiving->receiver);
}

static void on_failure(void *context, const char *error)
{
    struct receiving *receiving = context;

    complain("%s", error);
    receiving->status = EXIT_FAILURE;
    receiver_stop(receiving->receiver);
}

static void on_stopped(void *context)
{
    event_base_loopbreak(((struct receiving *)context)->base);
}

static void on_stop(evutil_socket_t number, short what, void *context)
{
    (void)number, (void)what;
    receiver_stop(((struct receiving *)context)->receiver);
}

void run_receive(const struct invocation *invocation)
{
    struct receiving receiving = {invocation, .base = session_loop()};
    struct receiver_options options = {.daemon = client_options(invocation),
                                       .topic = FILE_TOPIC,
                                       .folder = invocation->operands[0],
                                       .may_replace = (invocation->options & OPTION_REPLACE) != 0,
                                       .on_outcome = on_outcome,
                                       .on_failure = on_failure,
                                       .on_stopped = on_stopped,
                                       .context = &receiving};
    struct failure failure;

    if (!folder_prepare(options.folder, &failure))
        fail("%s", failure.text);
    options.daemon.retry_until = clock_now() + STARTING_TIME;
    receiving.receiver = receiver_start(receiving.base, &options);

    struct stops stops = stops_catch(receiving.base, on_stop, &receiving);

    event_base_dispatch(receiving.base);
    stops_release(&stops);
    receiver_free(receiving.receiver);
    event_base_free(receiving.base);
    if (receiving.status != EXIT_SUCCESS)
        exit(receiving.status);
}
