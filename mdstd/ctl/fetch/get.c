#include "ctl/fetch/get.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/stops.h"
#include "ctl/fetch/wish.h"
#include "ctl/files/folder.h"
#include "ctl/signed/dispatch.h"
#include "ctl/signed/order.h"
#include "ctl/transfer/outcome.h"
#include "ctl/transfer/progress.h"
#include "ctl/transfer/receiver.h"
#include "ctl/transfer/sender.h"
#include "render/field.h"
#include "render/fold.h"

/* One node's part. Its answer and its files come in either order. */
struct errand {
    uint64_t transfer; /* 0 until that has begun */
    char *omissions;   /* NULL until it has answered */
    char *path;        /* NULL until that is stored */
    uint64_t size;
    bool is_over;
};

struct getting {
    const struct invocation *invocation;
    const char *folder;
    struct event_base *base;
    struct choice choice;
    struct errand *errands; /* for each of the choice */
    size_t unfinished;
    json_t *troubles; /* by text, the titles of the nodes that have it */
    struct dispatch_options order;
    struct dispatch *dispatch;
    struct receiver *receiver;
    struct event *silence;
};

static void note_trouble(struct getting *getting, size_t index, const char *text)
{
    if (json_object_get(getting->troubles, text) == NULL)
        json_object_set_new_nocheck(getting->troubles, text, json_array());
    json_array_append_new(json_object_get(getting->troubles, text),
                          json_string(getting->choice.nodes[index].title));
}

static void print_row(const struct chosen *node, json_t *fields)
{
    json_t *row =
        json_pack("{soso}", "name", value_of_text(node->name), "label", value_of_text(node->label));

    json_object_update_new(row, fields);
    value_print(row, stdout, REPLY_DUMP_FLAGS);
    putchar('\n');
    json_decref(row);
}

static void report_stored(struct getting *getting, size_t index)
{
    const struct errand *errand = &getting->errands[index];
    const struct chosen *node = &getting->choice.nodes[index];
    json_t *omitted = json_array();

    for (char *rest = errand->omissions, *line; (line = strsep(&rest, "\n")) != NULL;) {
        if (*line != '\0') {
            json_array_append_new(omitted, value_of_text(line));
            note_trouble(getting, index, line);
        }
    }
    if (getting->invocation->json)
        print_row(node, json_pack("{sososO}", "path", value_of_text(errand->path), "size",
                                  value_of_count(errand->size), "omitted", omitted));
    else
        print_line(
            field_format("%s: %s (%s)", node->title, errand->path, size_format(errand->size).text));
    json_decref(omitted);
}

/* Without an error, the node is done with once it has both answered and sent. */
static void settle(void *context, size_t index, const char *error)
{
    struct getting *getting = context;
    struct errand *errand = &getting->errands[index];

    timer_set(getting->silence, getting->order.patience);
    if (errand->is_over || (error == NULL && (errand->omissions == NULL || errand->path == NULL)))
        return;
    errand->is_over = true;
    if (error == NULL)
        report_stored(getting, index);
    else
        note_trouble(getting, index, error);
    if (error != NULL && getting->invocation->json)
        print_row(&getting->choice.nodes[index], json_pack("{so}", "error", value_of_text(error)));
    flush_output();
    if (--getting->unfinished == 0)
        receiver_stop(getting->receiver);
}

static void give_up(void *context, const char *error)
{
    struct getting *getting = context;

    for (size_t i = 0; i < getting->choice.count; i++)
        settle(getting, i, error);
}

static void on_taken(void *context, size_t index, const struct line *answer)
{
    struct getting *getting = context;

    getting->errands[index].omissions = memory_copy_text(answer->body, answer->size);
    settle(getting, index, NULL);
}

/* SIZE_MAX unless it is the first transfer of a node that is waited for. */
static size_t find_sender(const struct getting *getting, const struct download *download)
{
    const size_t index = choice_find(&getting->choice, download->sender, download->label);

    if (index == getting->choice.count || getting->errands[index].is_over)
        return SIZE_MAX;

    uint64_t *transfer = &getting->errands[index].transfer;

    *transfer = *transfer != 0 ? *transfer : download->offer.transfer;
    return *transfer == download->offer.transfer ? index : SIZE_MAX;
}

static int open_folder(void *context, const struct download *download, struct failure *failure)
{
    const struct getting *getting = context;
    const size_t index = find_sender(getting, download);
    int folder = -1;

    if (index == SIZE_MAX) {
        failure_set(failure, "it was not asked for");
        return -1;
    }

    char *name = chosen_file_name(&getting->choice.nodes[index]);
    char *path = field_format("%s/%s", getting->folder, name);

    if (mkdir(path, ACCESSPERMS) == 0 || errno == EEXIST)
        folder = open(path, OPEN_TO_LOOK | O_DIRECTORY);
    if (folder < 0)
        failure_set(failure, "cannot use %s: %s", path, strerror(errno));
    else
        (void)folder_prepare(path, failure);
    free(path);
    free(name);
    return folder;
}

static void on_outcome(void *context, const struct download *download)
{
    struct getting *getting = context;
    const size_t index = find_sender(getting, download);
    struct failure error;

    if (index == SIZE_MAX)
        return;
    if (download->receipt.standing != STANDING_STORED) {
        failure_set(&error, "failed: %s", download->receipt.reason);
        settle(getting, index, error.text);
        return;
    }

    struct errand *errand = &getting->errands[index];
    char *name = chosen_file_name(&getting->choice.nodes[index]);

    free(errand->path);
    errand->path = field_format("%s/%s/%s", getting->folder, name, download->offer.name);
    errand->size = download->offer.size;
    free(name);
    settle(getting, index, NULL);
}

static void on_ready(void *context)
{
    struct getting *getting = context;

    if (getting->dispatch == NULL)
        getting->dispatch = dispatch_start(getting->base, &getting->order);
}

/* Senders may wait for their turn at the receiver, so only a quiet one shows that none will come.
 */
static void on_silence(evutil_socket_t fd, short what, void *context)
{
    struct getting *getting = context;

    (void)fd, (void)what;
    for (size_t i = 0; i < getting->choice.count && !receiver_is_busy(getting->receiver); i++) {
        if (getting->errands[i].omissions != NULL)
            settle(getting, i, "lost: it took the order, but sent nothing");
    }
}

static void on_stopped(void *context)
{
    event_base_loopbreak(((struct getting *)context)->base);
}

static void on_stop(evutil_socket_t number, short what, void *context)
{
    (void)number, (void)what;
    give_up(context, "interrupted");
}

static void name_asker(const struct invocation *invocation, struct wish *wish)
{
    struct invocation here = *invocation;

    here.to = NULL;
    here.chosen = here.excepted = (struct words){0};

    struct choice all = choice_fetch(&here);
    json_t *status = client_fetch_quietly(&here, "status");
    const char *name = field_string(status, "name");
    const size_t own = choice_find(&all, name, field_string(status, "label"));

    (void)snprintf(wish->asker, sizeof wish->asker, "%s",
                   own < all.count ? chosen_address(&all.nodes[own]) : name);
    json_decref(status);
    choice_free(&all);
}

static void write_order(struct getting *getting, uint64_t id, struct writer *out)
{
    const struct invocation *invocation = getting->invocation;
    const char *path = invocation->operands[0];
    struct wish wish = {.patience = getting->order.patience, .rate = invocation->rate};
    uint8_t bytes[sizeof wish];
    struct writer body = {.bytes = bytes, .capacity = sizeof bytes};
    struct secret_key key;

    if (*path == '\0' || strlen(path) >= sizeof wish.path)
        fail_usage("the path must have 1 to %zu bytes", sizeof wish.path - 1);
    memcpy(wish.path, path, strlen(path));
    secret_key_load(invocation->key, &key);
    getting->choice = choice_fetch(invocation);
    name_asker(invocation, &wish);
    wish_write(&wish, &body);

    const struct order order = {ORDER_GET, id, .body = {.bytes = bytes, .left = body.size}};

    if (!order_write(&order, &getting->choice, &key, out))
        fail("%zu nodes are too many for one order", getting->choice.count);
    sodium_memzero(&key, sizeof key);
}

static void fetch(struct getting *getting, const char *topic)
{
    const struct receiver_options options = {.daemon = getting->order.daemon,
                                             .topic = topic,
                                             .may_replace = true,
                                             .open_folder = open_folder,
                                             .on_ready = on_ready,
                                             .on_outcome = on_outcome,
                                             .on_failure = give_up,
                                             .on_stopped = on_stopped,
                                             .context = getting};
    struct stops stops = stops_catch(getting->base, on_stop, getting);

    getting->unfinished = getting->choice.count;
    getting->errands = memory_new(getting->choice.count, sizeof *getting->errands);
    getting->silence = event_new(getting->base, -1, EV_PERSIST, on_silence, getting);
    getting->receiver = receiver_start(getting->base, &options);
    event_base_dispatch(getting->base);
    dispatch_free(getting->dispatch);
    receiver_free(getting->receiver);
    event_free(getting->silence);
    stops_release(&stops);
    for (size_t i = 0; i < getting->choice.count; i++) {
        free(getting->errands[i].omissions);
        free(getting->errands[i].path);
    }
    free(getting->errands);
}

/* Takes them over, and returns whether there were any. */
static bool name_troubles(json_t *troubles)
{
    const bool any = json_object_size(troubles) > 0;

    for (void *at = json_object_iter(troubles); at; at = json_object_iter_next(troubles, at)) {
        const json_t *titles = json_object_iter_value(at);
        char *nodes = fold_labels(titles);

        complain("%s (%zu): %s", nodes, json_array_size(titles), json_object_iter_key(at));
        free(nodes);
    }
    json_decref(troubles);
    return any;
}

void run_get(const struct invocation *invocation)
{
    static uint8_t bytes[MAX_MESSAGE_SIZE];
    struct writer order = {.bytes = bytes, .capacity = sizeof bytes};
    const uint64_t id = draw_id();
    const usec_t patience = transfer_patience(invocation->timeout);
    char *folder = field_format("%s", invocation->operands[1]);
    struct getting getting = {invocation, folder, session_loop(), .troubles = json_object()};
    struct failure failure;

    for (size_t size = strlen(folder); size > 1 && folder[size - 1] == '/'; size--)
        folder[size - 1] = '\0';
    getting.order = (struct dispatch_options){.daemon = client_options(invocation),
                                              .topic = GET_TOPIC,
                                              .choice = &getting.choice,
                                              .patience = patience,
                                              .on_taken = on_taken,
                                              .on_missed = settle,
                                              .context = &getting};
    write_order(&getting, id, &order);
    getting.order.order = (struct reader){.bytes = bytes, .left = order.size};
    if (!folder_make(folder, &failure))
        fail("%s", failure.text);
    fetch(&getting, wish_topic(id).text);
    choice_free(&getting.choice);
    event_base_free(getting.base);
    free(folder);
    if (name_troubles(getting.troubles))
        exit(EXIT_FAILURE);
}
