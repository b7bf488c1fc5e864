#include "ctl/transfer/receiver.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "render/field.h"

#define RECEIPT_PERIOD (100 * MILLISECOND)
/* A chunk may take longer than the sender's patience, so receipts do not wait for one. */
#define HEARTBEAT (250 * MILLISECOND)

static const struct timeval LONGEST_STOP = {.tv_sec = 1};

enum {
    MAX_DRAFTS = 32,
    MAX_DOWNLOADS = 1024,    /* with those that are over, while their senders may still ask */
    SHARED_WINDOW = 2 << 20, /* in base64, well within what a daemon keeps for a listener */
    MAX_UNSENT = 4 * MAX_DOWNLOADS, /* receipts, at a daemon that stands still */
};

struct receiver {
    struct receiver_options options;
    /* The daemon holds back the requests of a connection that has much to read, hence two. */
    struct session *notices;
    struct session *requests;
    uint64_t id;
    struct guard guard;
    struct download *downloads;
    struct event *heartbeat;
    usec_t beat_at;
    struct event *stopped;
    bool is_stopping;
};

static size_t count_drafts(const struct receiver *receiver)
{
    size_t count = 0;

    for (const struct download *it = receiver->downloads; it != NULL; it = it->next)
        count += it->intake != NULL;
    return count;
}

/* Errors are passed over: each is about one receipt or answer, which will be repeated. */
static void on_sent(void *context, const struct line *line)
{
    struct receiver *receiver = context;

    (void)line;
    if (evtimer_pending(receiver->stopped, NULL) && session_unanswered(receiver->requests) == 0)
        event_active(receiver->stopped, EV_TIMEOUT, 0);
}

static bool wants_echo(const struct download *download, usec_t now)
{
    const bool is_held_up = !standing_is_final(download->receipt.standing) &&
                            (download->names != NULL || !download->is_admitted);

    return download->offer.is_new &&
           (is_held_up || now - download->heard_at > download->offer.patience / 8);
}

static void send_receipt(struct receiver *receiver, struct download *download)
{
    uint8_t bytes[MAX_RECEIPT_SIZE];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    const usec_t now = download_clock();

    if (download->has_ended || session_unanswered(receiver->requests) > MAX_UNSENT)
        return;
    download->receipt.window =
        download->intake != NULL ? SHARED_WINDOW / usec_max(count_drafts(receiver), 1) : 0;
    download->receipt.stamp = wants_echo(download, now) ? now : 0;
    download->told_at = now;
    download->told_mark = download->receipt.mark;
    receipt_write(&download->receipt, &out);
    session_request_data(receiver->requests,
                         json_pack("{sssssssi}", "command", "send", "topic",
                                   receipt_topic(download->offer.transfer).text, "to",
                                   download->sender, "timeout", 0),
                         bytes, out.size, on_sent, receiver);
}

static void forget(struct receiver *receiver, struct download *download)
{
    DL_DELETE(receiver->downloads, download);
    download_free(download);
}

static bool make_room(struct receiver *receiver)
{
    struct download *download = NULL;
    size_t count = 0;

    DL_COUNT(receiver->downloads, download, count);
    DL_SEARCH_SCALAR(receiver->downloads, download, has_ended, true);
    if (count >= MAX_DOWNLOADS && download != NULL)
        forget(receiver, download);
    return count < MAX_DOWNLOADS || download != NULL;
}

static int open_folder(const struct receiver *receiver, const struct download *download,
                       struct failure *failure)
{
    const struct receiver_options *options = &receiver->options;

    if (options->open_folder != NULL)
        return options->open_folder(options->context, download, failure);

    const int folder = open(options->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder < 0)
        failure_set(failure, "cannot open the folder: %s", strerror(errno));
    return folder;
}

/* Returns whether it has opened its intake, or has failed to. */
static bool try_to_begin(const struct receiver *receiver, struct download *download)
{
    struct failure failure;
    int folder = -1;

    if (download->intake != NULL || standing_is_final(download->receipt.standing))
        return false;

    const bool is_full = count_drafts(receiver) >= MAX_DRAFTS;

    if (!download->is_admitted && !download->offer.is_signed)
        failure_set(&failure, "this inbox takes only what the operator signs (put --key)");
    else if (!download->is_admitted || (is_full && receiver->options.open_folder != NULL))
        return false;
    else if (is_full)
        failure_set(&failure, "it is receiving %d files already", MAX_DRAFTS);
    else
        folder = open_folder(receiver, download, &failure);
    if (folder < 0 || !download_begin(download, folder, receiver->options.may_replace, &failure))
        download_conclude(download, failure.text);
    return true;
}

static void on_status(void *context, const struct line *line)
{
    struct guard *guard = &((struct receiver *)context)->guard;

    if (line->kind == LINE_REPLY) {
        (void)snprintf(guard->name, sizeof guard->name, "%s", field_string(line->fields, "name"));
        (void)snprintf(guard->label, sizeof guard->label, "%s",
                       field_string(line->fields, "label"));
    }
    on_sent(context, line);
}

static struct download *add(struct receiver *receiver, const struct notice *offer,
                            const char *label)
{
    const struct guard *guard = receiver->guard.operators != NULL ? &receiver->guard : NULL;
    struct download *download = download_create(offer, label, receiver->id, guard);

    DL_APPEND(receiver->downloads, download);
    if (guard != NULL)
        session_request(receiver->requests, request_for("status"), on_status, receiver);
    if (!evtimer_pending(receiver->heartbeat, NULL)) {
        receiver->beat_at = download_clock();
        event_add(receiver->heartbeat, &(struct timeval){.tv_usec = HEARTBEAT});
    }
    return download;
}

/* The sender is noted each time, because a reset gives its node another name. */
static struct download *find(struct receiver *receiver, const struct notice *notice,
                             const struct line *line, bool may_add)
{
    struct download *download = NULL;

    DL_SEARCH_SCALAR(receiver->downloads, download, offer.transfer, notice->transfer);
    if (download == NULL && notice->kind == NOTICE_OFFER && may_add && make_room(receiver))
        download = add(receiver, notice, field_string(line->fields, "label"));
    if (download != NULL)
        (void)snprintf(download->sender, sizeof download->sender, "%s",
                       field_string(line->fields, "name"));
    return download;
}

/* Tells the sender of a new standing at once, and the owner of a final one. */
static void report(struct receiver *receiver, struct download *download, enum standing before,
                   bool owes_receipt)
{
    const enum standing standing = download->receipt.standing;

    if (owes_receipt || standing != before)
        send_receipt(receiver, download);
    if (!standing_is_final(before) && standing_is_final(standing))
        receiver->options.on_outcome(receiver->options.context, download);
}

static void take_notice(struct receiver *receiver, const struct line *line)
{
    const bool is_open = strcmp(field_string(line->fields, "topic"), INVITED_TOPIC) != 0;
    struct notice notice;
    struct download *download = notice_read(bytes_of(line->body, line->size), &notice)
                                    ? find(receiver, &notice, line, is_open)
                                    : NULL;

    if (download == NULL)
        return;

    const struct receipt *receipt = &download->receipt;
    const enum standing before = receipt->standing;

    if (notice.kind == NOTICE_OFFER) /* whose digest may be that of an empty file */
        try_to_begin(receiver, download);
    download_take(download, &notice, receiver->downloads);
    report(receiver, download, before,
           try_to_begin(receiver, download) || notice.kind == NOTICE_OFFER ||
               (download->intake != NULL && notice.kind == NOTICE_CHUNK &&
                (receipt->mark - download->told_mark >= receipt->window / 4 ||
                 download->heard_at - download->told_at >= RECEIPT_PERIOD)));
}

/* A sender of an older release asks "?", and takes no answer but the id alone. */
static void answer_roll_call(struct receiver *receiver, const struct line *line)
{
    uint8_t bytes[sizeof receiver->id + 1];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    struct notice offer;

    write_u64(&out, receiver->id);
    if (notice_read(bytes_of(line->body, line->size), &offer)) {
        struct download *download = find(receiver, &offer, line, true);

        write_u8(&out, 0);
        if (download != NULL) {
            const enum standing before = download->receipt.standing;

            try_to_begin(receiver, download);
            report(receiver, download, before, true);
        }
    }
    session_request_data(
        receiver->requests,
        json_pack("{sssO}", "command", "answer", "id", json_object_get(line->fields, "id")), bytes,
        out.size, on_sent, receiver);
}

static void on_line(void *context, const struct line *line)
{
    struct receiver *receiver = context;

    if (receiver->is_stopping)
        return;
    if (line->kind == LINE_MESSAGE)
        take_notice(receiver, line);
    else if (line->kind == LINE_QUESTION)
        answer_roll_call(receiver, line);
    else if (line->kind == LINE_FAILED)
        receiver->options.on_failure(receiver->options.context, line->error);
    else if (line->kind == LINE_REPLY && receiver->options.on_ready != NULL)
        receiver->options.on_ready(receiver->options.context);
}

static void on_invitation(void *context, const struct line *line)
{
    if (line->kind != LINE_REPLY)
        on_line(context, line);
}

static json_t *subscription(const char *command, const char *topic)
{
    return json_pack("{ssss}", "command", command, "topic", topic);
}

/* It listens first, so that whoever has found it can reach it. */
static void on_first_line(void *context, const struct line *line)
{
    struct receiver *receiver = context;

    if (line->kind == LINE_REPLY)
        session_request(receiver->requests, subscription("serve", receiver->options.topic), on_line,
                        receiver);
    else
        on_line(receiver, line);
}

static void on_heartbeat(evutil_socket_t fd, short what, void *context)
{
    struct receiver *receiver = context;
    const usec_t now = download_clock();
    /* Time in which this process could not listen is not the senders' fault. */
    const usec_t away = usec_max(now - receiver->beat_at, SECOND) - SECOND;

    (void)fd, (void)what;
    receiver->beat_at = now;
    for (struct download *download = receiver->downloads, *next; download; download = next) {
        const enum standing before = download->receipt.standing;

        next = download->next;
        timer_excuse(&download->heard_at, away, now);
        if (away == 0) /* or else its end may lie unread */
            download_pass_time(download, receiver->downloads);

        const bool is_silent = timer_expired(download->heard_at, 2 * download->offer.patience, now);

        if (is_silent)
            download_conclude(download, "the sender has fallen silent");
        report(receiver, download, before,
               now >= download->told_at + HEARTBEAT &&
                   (!standing_is_final(before) || wants_echo(download, now)));
        if (is_silent)
            forget(receiver, download);
    }
    if (receiver->downloads == NULL)
        event_del(receiver->heartbeat);
}

static void on_stopped(evutil_socket_t fd, short what, void *context)
{
    const struct receiver *receiver = context;

    (void)fd, (void)what;
    receiver->options.on_stopped(receiver->options.context);
}

struct receiver *receiver_start(struct event_base *base, const struct receiver_options *options)
{
    struct receiver *receiver = memory_new(1, sizeof *receiver);

    receiver->options = *options;
    receiver->options.daemon.reconnects = true;
    receiver->id = draw_id();
    receiver->guard = (struct guard){.operators = options->operators};
    receiver->notices = session_open(base, receiver->options.daemon);
    receiver->requests = session_open(base, receiver->options.daemon);
    receiver->heartbeat = event_new(base, -1, EV_PERSIST, on_heartbeat, receiver);
    receiver->stopped = evtimer_new(base, on_stopped, receiver);
    if (strcmp(options->topic, FILE_TOPIC) == 0)
        session_request(receiver->notices, subscription("listen", INVITED_TOPIC), on_invitation,
                        receiver);
    session_request(receiver->notices, subscription("listen", options->topic), on_first_line,
                    receiver);
    return receiver;
}

bool receiver_is_busy(const struct receiver *receiver)
{
    for (const struct download *it = receiver->downloads; it != NULL; it = it->next) {
        if (!standing_is_final(it->receipt.standing))
            return true;
    }
    return false;
}

void receiver_stop(struct receiver *receiver)
{
    if (receiver->is_stopping)
        return;
    receiver->is_stopping = true;
    event_del(receiver->heartbeat);
    for (struct download *it = receiver->downloads; it != NULL; it = it->next) {
        const enum standing before = it->receipt.standing;

        download_conclude(it, "the receiver was stopped");
        report(receiver, it, before, false);
    }
    evtimer_add(receiver->stopped, &LONGEST_STOP);
    on_sent(receiver, NULL);
}

void receiver_free(struct receiver *receiver)
{
    while (receiver->downloads != NULL)
        forget(receiver, receiver->downloads);
    session_close(receiver->notices);
    session_close(receiver->requests);
    event_free(receiver->heartbeat);
    event_free(receiver->stopped);
    free(receiver);
}
