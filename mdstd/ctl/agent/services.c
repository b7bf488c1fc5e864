#include "ctl/agent/services.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/fetch/lender.h"
#include "ctl/files/folder.h"
#include "ctl/messages/server.h"
#include "ctl/run/runner.h"
#include "ctl/transfer/outcome.h"
#include "ctl/transfer/receiver.h"

#define PRESENCE_TOPIC "mdstctl.agent"

static void on_serving(void *context, const struct line *reply)
{
    (void)reply;
    ((struct post *)context)->on_ready(context);
}

static void *start_server(struct post *post, struct failure *failure)
{
    struct section *section = &post->section;
    char **arguments = arguments_unpack(section->command.bytes, section->command.size);
    const struct server_options options = {
        .daemon = post->host->daemon,
        .topic = section->name,
        .rules = {.launch = {arguments, .folder = post->host->gate.folder},
                  .most_time = section->timeout,
                  .most_output = section->max_output,
                  .most_at_once = section->parallel},
        .on_ready = on_serving,
        .on_failure = post->on_failure,
        .on_stopped = post->on_stopped,
        .context = post};

    (void)failure;
    post->kept = arguments;
    return server_start(post->host->base, &options);
}

static void stop_server(void *service)
{
    server_stop(service);
}

static void free_server(void *service)
{
    server_free(service);
}

static void on_download(void *context, const struct download *download)
{
    download_print(download, ((const struct post *)context)->host->prints_json);
    (void)fflush(stdout);
}

static void *start_receiver(struct post *post, struct failure *failure)
{
    char *folder = path_in(post->host->gate.folder, post->section.folder);
    const struct receiver_options options = {
        .daemon = post->host->daemon,
        .topic = FILE_TOPIC,
        .folder = folder,
        .may_replace = post->section.may_replace,
        .operators = post->section.is_signed ? &post->host->gate.operators : NULL,
        .on_ready = post->on_ready,
        .on_outcome = on_download,
        .on_failure = post->on_failure,
        .on_stopped = post->on_stopped,
        .context = post};

    post->kept = folder;
    return folder_make(folder, failure) ? receiver_start(post->host->base, &options) : NULL;
}

static void stop_receiver(void *service)
{
    receiver_stop(service);
}

static void free_receiver(void *service)
{
    receiver_free(service);
}

static void *start_runner(struct post *post, struct failure *failure)
{
    const struct runner_options options = {post->host->daemon, &post->host->gate, post->on_ready,
                                           post->on_failure,   post->on_stopped,  post};

    (void)failure;
    return runner_start(post->host->base, &options);
}

static void stop_runner(void *service)
{
    runner_stop(service);
}

static void free_runner(void *service)
{
    runner_free(service);
}

static void *start_lender(struct post *post, struct failure *failure)
{
    const struct lender_options options = {post->host->daemon, &post->host->gate, post->on_ready,
                                           post->on_failure,   post->on_stopped,  post};

    (void)failure;
    return lender_start(post->host->base, &options);
}

static void stop_lender(void *service)
{
    lender_stop(service);
}

static void free_lender(void *service)
{
    lender_free(service);
}

struct presence_service {
    struct post *post;
    struct session *session;
};

static void on_presence_line(void *context, const struct line *line)
{
    const struct presence_service *presence = context;
    struct post *post = presence->post;
    const char *trouble = post->host->trouble.text;

    if (line->kind == LINE_QUESTION)
        session_answer(presence->session, line, *trouble != '\0',
                       *trouble != '\0' ? trouble : "ready");
    else if (line->kind == LINE_REPLY)
        post->on_ready(post);
    else if (line->kind == LINE_FAILED)
        post->on_failure(post, line->error);
}

static void *start_presence(struct post *post, struct failure *failure)
{
    struct presence_service *presence = memory_new(1, sizeof *presence);

    (void)failure;
    *presence = (struct presence_service){post, session_open(post->host->base, post->host->daemon)};
    session_request(presence->session,
                    json_pack("{ssss}", "command", "serve", "topic", PRESENCE_TOPIC),
                    on_presence_line, presence);
    return presence;
}

static void stop_presence(void *service)
{
    struct post *post = ((struct presence_service *)service)->post;

    post->on_stopped(post);
}

static void free_presence(void *service)
{
    session_close(((struct presence_service *)service)->session);
    free(service);
}

const struct service_kind SERVE_SERVICE = {"serve", false, start_server, stop_server, free_server};
const struct service_kind RECEIVE_SERVICE = {"receive", false, start_receiver, stop_receiver,
                                             free_receiver};
/* A second agent of the node finds this topic taken. */
static const struct service_kind RUNNER = {"run", true, start_runner, stop_runner, free_runner};
static const struct service_kind LENDER = {"get", false, start_lender, stop_lender, free_lender};

const struct service_kind *const STANDING_SERVICES[] = {&RUNNER, &LENDER, NULL};

const struct service_kind PRESENCE_SERVICE = {"agent", false, start_presence, stop_presence,
                                              free_presence};
