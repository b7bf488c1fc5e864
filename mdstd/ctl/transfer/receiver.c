#include "ctl/transfer/receiver.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "ctl/base/complain.h"
#include "ctl/transfer/outcome.h"
#include "ctl/transfer/progress.h"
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
    struct download *downloads;
    struct event *heartbeat;
    usec_t beat_at;
    struct event *stopped;
    bool is_stopping;
};

void download_print(const struct download *download, bool as_json)
{
    const struct notice *offer = &download->offer;
    const bool is_stored = download->receipt.standing == STANDING_STORED;

    if (as_json) {
        json_t *line = json_pack("{sosososbso}", "file", value_of_text(offer->name), "size",
                                 value_of_count(offer->size), "label",
                                 value_of_text(download->label), "stored", is_stored, "reason",
                                 value_of_text(is_stored ? NULL : download->receipt.reason));

        value_print(line, stdout, REPLY_DUMP_FLAGS);
        putchar('\n');
        json_decref(line);
    } else if (is_stored) {
        print_line(field_format("%s: %s (%s)", download->label, offer->name,
                                size_format(offer->size).text));
    } else {
        complain("%s from %s: %s", offer->name, download->label, download->receipt.reason);
    }
}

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
    return download->offer.is_new && ((download->intake != NULL && download->names != NULL) ||
                                      now - download->heard_at > download->offer.patience / 8);
}

static void send_receipt(struct receiver *receiver, struct download *download)
{
    uint8_t bytes[MAX_RECEIPT_SIZE];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    const usec_t now = download_clock();

    if (download->has_ended || session_unanswered(receiver->requests) > MAX_UNSENT)
        return;
    download->receipt.window = SHARED_WINDOW / usec_max(count_drafts(receiver), 1);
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

static void give_up(struct receiver *receiver, struct download *download, const char *reason)
{
    if (standing_is_final(download->receipt.standing))
        return;
    download_conclude(download, reason);
    send_receipt(receiver, download);
    receiver->options.on_outcome(receiver->options.context, download);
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

static bool open_intake(const struct receiver *receiver, struct download *download,
                        struct failure *failure)
{
    struct notice *offer = &download->offer;
    const struct entry whole = {ENTRY_FILE, offer->mode, offer->size, offer->stamp, offer->name};

    if (count_drafts(receiver) >= MAX_DRAFTS)
        return failure_set(failure, "it is receiving %d files already", MAX_DRAFTS);

    const int folder = open(receiver->options.folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder < 0)
        return failure_set(failure, "cannot open the folder: %s", strerror(errno));
    download->intake =
        intake_open(folder, receiver->options.may_replace, &whole, offer->is_bundle, failure);
    return download->intake != NULL;
}

/* The sender is noted each time, because a reset gives its node another name. */
static struct download *find(struct receiver *receiver, const struct notice *notice,
                             const struct line *line, bool may_begin)
{
    struct download *download = NULL;
    struct failure failure;

    DL_SEARCH_SCALAR(receiver->downloads, download, offer.transfer, notice->transfer);

    const bool begins =
        download == NULL && notice->kind == NOTICE_OFFER && may_begin && make_room(receiver);

    if (begins) {
        download = download_create(notice, field_string(line->fields, "label"), receiver->id);
        DL_APPEND(receiver->downloads, download);
    }
    if (download != NULL)
        (void)snprintf(download->sender, sizeof download->sender, "%s",
                       field_string(line->fields, "name"));
    if (begins && !evtimer_pending(receiver->heartbeat, NULL)) {
        receiver->beat_at = download_clock();
        event_add(receiver->heartbeat, &(struct timeval){.tv_usec = HEARTBEAT});
    }
    if (begins && !open_intake(receiver, download, &failure))
        give_up(receiver, download, failure.text);
    return download;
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

    download_take(download, &notice, receiver->downloads);
    if (notice.kind == NOTICE_OFFER || receipt->standing != before ||
        (!standing_is_final(before) && notice.kind == NOTICE_CHUNK &&
         (receipt->mark - download->told_mark >= receipt->window / 4 ||
          download->heard_at - download->told_at >= RECEIPT_PERIOD)))
        send_receipt(receiver, download);
    if (!standing_is_final(before) && standing_is_final(receipt->standing))
        receiver->options.on_outcome(receiver->options.context, download);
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
        if (download != NULL)
            send_receipt(receiver, download);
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
        if (download->receipt.standing != before) {
            send_receipt(receiver, download);
            receiver->options.on_outcome(receiver->options.context, download);
        } else if (timer_expired(download->heard_at, 2 * download->offer.patience, now)) {
            give_up(receiver, download, "the sender has fallen silent");
            forget(receiver, download);
        } else if (now >= download->told_at + HEARTBEAT &&
                   (download->intake != NULL || wants_echo(download, now))) {
            send_receipt(receiver, download);
        }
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

void receiver_stop(struct receiver *receiver)
{
    if (receiver->is_stopping)
        return;
    receiver->is_stopping = true;
    event_del(receiver->heartbeat);
    for (struct download *it = receiver->downloads; it != NULL; it = it->next)
        give_up(receiver, it, "the receiver was stopped");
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
