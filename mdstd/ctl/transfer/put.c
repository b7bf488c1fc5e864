/* put: one sender, with a progress bar and a report. */
#include <stdlib.h>

#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/stops.h"
#include "ctl/signed/operator_key.h"
#include "ctl/transfer/outcome.h"
#include "ctl/transfer/progress.h"
#include "ctl/transfer/sender.h"
#include "ctl/transfer/transfer.h"
#include "render/field.h"

struct putting {
    struct event_base *base;
    struct source source;
    struct sender *sender;
    struct progress progress;
};

static void show_progress(void *context)
{
    struct putting *putting = context;
    const struct audience *audience = sender_audience(putting->sender);
    uint64_t least = putting->source.hashed;
    size_t receivers = 0;

    for (size_t i = 0; i < audience->choice.count; i++) {
        const struct member *member = &audience->members[i];

        receivers += member->presence == PRESENCE_RECEIVER;
        if (member->presence == PRESENCE_RECEIVER && member_is_awaited(member))
            least = usec_min(least, member->receipt.held);
    }
    progress_show(&putting->progress, least, putting->source.size, receivers);
}

static void on_done(void *context)
{
    event_base_loopbreak(((struct putting *)context)->base);
}

static void on_stop(evutil_socket_t number, short what, void *context)
{
    (void)number, (void)what;
    sender_stop(((struct putting *)context)->sender, "interrupted");
}

/* This node has the source, so --all asks for no receiver here. */
static bool misses_any(const struct invocation *invocation, const struct audience *audience)
{
    json_t *status = invocation->to == NULL ? client_fetch_quietly(invocation, "status") : NULL;
    const size_t own = status != NULL ? choice_find(&audience->choice, field_string(status, "name"),
                                                    field_string(status, "label"))
                                      : SIZE_MAX;
    json_t *titles = json_array();

    for (size_t i = 0; i < audience->choice.count; i++) {
        if (!member_counts(&audience->members[i]) && i != own)
            json_array_append_new(titles, json_string(audience->choice.nodes[i].title));
    }

    const bool any = name_nodes("not reached:", titles);

    json_decref(titles);
    json_decref(status);
    return any;
}

/* Returns whether all that was meant is everywhere, unless it fails with a line of its own. */
static bool report(const struct putting *putting, const struct invocation *invocation)
{
    const struct source *source = &putting->source;
    const struct audience *audience = sender_audience(putting->sender);
    const struct outcome outcome = outcome_print(audience, source, invocation->json);

    flush_output();
    for (size_t i = 0; i < json_array_size(source->omitted); i++)
        complain("%s", json_string_value(json_array_get(source->omitted, i)));
    if (sender_failure(putting->sender) != NULL)
        fail("%s", sender_failure(putting->sender));
    if (outcome.receivers == 0)
        fail("no %snode runs \"mdstctl receive\", so %s was not sent",
             audience->choice.is_everyone ? "" : "chosen ", source->name);
    if (outcome.stored < outcome.receivers)
        fail("%s reached %zu of %zu receiver%s", source->name, outcome.stored, outcome.receivers,
             outcome.receivers == 1 ? "" : "s");
    return !(choice_is_strict(invocation) && misses_any(invocation, audience)) &&
           json_array_size(source->omitted) == 0;
}

void run_put(const struct invocation *invocation)
{
    struct putting putting = {.base = session_loop()};
    struct invocation patient = *invocation;
    const char *usual_key = getenv("MDST_OPERATOR_KEY");
    const bool is_signed = invocation->key != NULL || (usual_key != NULL && *usual_key != '\0');
    struct secret_key key;
    struct failure failure;

    patient.timeout = transfer_patience(invocation->timeout);
    if (is_signed)
        secret_key_load(invocation->key, &key);
    if (!source_open(&putting.source, (const char *const *)invocation->operands,
                     (size_t)invocation->operand_count, &failure))
        fail("%s", failure.text);

    const struct sender_options options = {
        .daemon = {invocation->socket_path, patient.timeout + SECOND},
        .topic = FILE_TOPIC,
        .source = &putting.source,
        .patience = patient.timeout,
        .rate = invocation->rate,
        .secret_key = is_signed ? &key : NULL,
        .on_tick = show_progress,
        .on_done = on_done,
        .context = &putting};

    putting.sender = sender_start(putting.base, &options, choice_fetch(&patient));
    putting.progress.began = clock_now();

    struct stops stops = stops_catch(putting.base, on_stop, &putting);

    show_progress(&putting);
    event_base_dispatch(putting.base);
    stops_release(&stops);
    progress_clear(&putting.progress);

    const bool is_well = report(&putting, invocation);

    sender_free(putting.sender);
    sodium_memzero(&key, sizeof key);
    source_close(&putting.source);
    event_base_free(putting.base);
    if (!is_well)
        exit(EXIT_FAILURE);
}
