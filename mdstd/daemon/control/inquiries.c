#include "daemon/control/inquiries.h"

#include <event2/buffer.h>
#include <stdio.h>
#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/value.h"
#include "daemon/control/subscribers.h"
#include "daemon/control/tally.h"
#include "daemon/system/clock.h"
#include "daemon/system/system.h"

enum {
    MAX_GATHERED = 4 * MAX_REPORT_SIZE /* of all reports that have come in part */
};

struct inquiry {
    struct inquiry *prev, *next;
    struct inquiries *inquiries;
    struct client *client;
    struct request request;
    uint64_t id; /* random, so that a reply to an earlier process matches none */
    usec_t deadline;
    struct event *timeout;
    enum send_result result; /* of the last offer */
    name_t own_name;         /* as the others know it */
    struct tally tally;
    size_t unasked; /* of a list of nodes, those for which the node had no room yet */
    json_t *gone;   /* the labels that a question to all could not reach */
    size_t answers;
    struct evbuffer *report;
};

static void discard(struct inquiry *inquiry)
{
    DL_DELETE(inquiry->inquiries->list, inquiry);
    request_clear(&inquiry->request);
    event_free(inquiry->timeout);
    tally_free(&inquiry->tally);
    json_decref(inquiry->gone);
    evbuffer_free(inquiry->report);
    free(inquiry);
}

static void end(struct inquiry *inquiry, json_t *reply)
{
    inquiry->client->inquires = false;
    client_reply(inquiry->client, reply);
    discard(inquiry);
}

static void fail(struct inquiry *inquiry, const char *message)
{
    end(inquiry, json_pack("{so}", "error", value_of_text(message)));
}

static void fail_report(struct inquiry *inquiry, const char *why, size_t size)
{
    struct failure failure;

    failure_set(&failure, "no report from \"%s\": %.*s", inquiry->request.to, (int)size, why);
    fail(inquiry, failure.text);
}

static json_t *last_line(const struct inquiry *inquiry)
{
    json_t *line = json_pack("{sbsos[]s[]s[]s[]so}", "done", true, "answered",
                             value_of_count(inquiry->answers), "unserved", "missing",
                             "unserved_names", "missing_names", "gone", json_incref(inquiry->gone));

    tally_list(&inquiry->tally, FATE_UNSERVED, FATE_UNSERVED, json_object_get(line, "unserved"),
               json_object_get(line, "unserved_names"));
    tally_list(&inquiry->tally, FATE_AWAITED, FATE_ABANDONED, json_object_get(line, "missing"),
               json_object_get(line, "missing_names"));
    return line;
}

/* Ends it with what has come. Only a report needs a reason. */
static void conclude(struct inquiry *inquiry, const char *why)
{
    if (inquiry->request.kind != REQUEST_ASK)
        fail_report(inquiry, why, strlen(why));
    else
        end(inquiry, last_line(inquiry));
}

static void on_timeout(evutil_socket_t fd, short what, void *context)
{
    struct inquiry *inquiry = context;

    (void)fd, (void)what;
    if (inquiry->result == SEND_ACCEPTED)
        conclude(inquiry, "it did not answer in time");
    else
        fail(inquiry, send_queue_excuse(inquiry->result));
}

void inquiries_add(struct inquiries *inquiries, struct client *client, struct request *request)
{
    struct inquiry *inquiry = memory_new(1, sizeof *inquiry);

    *inquiry = (struct inquiry){.inquiries = inquiries,
                                .client = client,
                                .request = *request,
                                .id = system_draw_random(NULL),
                                .deadline = clock_now() + request->timeout,
                                .timeout = evtimer_new(inquiries->queue->base, on_timeout, inquiry),
                                .result = SEND_NO_TREE,
                                .report = evbuffer_new()};
    timer_start(inquiry->timeout, request->timeout);
    DL_APPEND(inquiries->list, inquiry);
    client->is_held = client->inquires = true;
    *request = (struct request){0};
}

void inquiries_forget(struct inquiries *inquiries, const struct client *client)
{
    struct inquiry *inquiry = NULL;

    DL_SEARCH_SCALAR(inquiries->list, inquiry, client, client);
    if (inquiry != NULL)
        discard(inquiry);
}

static struct envelope envelope_of(const struct inquiry *inquiry, usec_t now)
{
    const struct request *request = &inquiry->request;
    struct envelope envelope = request_envelope(request, ENVELOPE_QUESTION);

    envelope.id = inquiry->id;
    envelope.number = (usec_max(inquiry->deadline, now) - now) / MILLISECOND;
    envelope.has_more = request->kind == REQUEST_ASK;
    if (request->kind != REQUEST_ASK) {
        envelope.kind = ENVELOPE_GET_REPORT;
        (void)snprintf(envelope.topic, sizeof envelope.topic, "%s", request_command(request->kind));
    }
    return envelope;
}

static void begin_waiting(struct inquiry *inquiry, const name_t *names, size_t count)
{
    const struct send_queue *queue = inquiry->inquiries->queue;

    inquiry->result = SEND_ACCEPTED;
    inquiry->own_name = node_name(queue->node);
    inquiry->gone = names == NULL ? members_gone_labels(queue->members) : json_array();
    tally_start(&inquiry->tally, queue->members, names, count);
}

/* This node's own reply goes through the queue too, so none comes during the call. */
static bool offer(struct inquiry *inquiry, usec_t now)
{
    const struct send_queue *queue = inquiry->inquiries->queue;
    const struct envelope envelope = envelope_of(inquiry, now);
    struct recipient to = {0};

    if (*inquiry->request.to != '\0') {
        struct failure failure;
        const struct resident *one = members_resolve(queue->members, inquiry->request.to, &failure);

        if (one == NULL) {
            fail(inquiry, failure.text);
            return false;
        }
        to = members_recipient(queue->members, one->name, one->label);
    }
    inquiry->result = send_queue_try(queue, &to, &envelope, now);
    if (inquiry->result == SEND_ACCEPTED) {
        begin_waiting(inquiry, to.name != NO_NAME ? &to.name : NULL, 1);
        return true;
    }
    if (inquiry->result == SEND_STOPPING)
        fail(inquiry, send_queue_excuse(SEND_STOPPING));
    return false;
}

static bool begin_list(struct inquiry *inquiry)
{
    const struct request *request = &inquiry->request;

    for (size_t i = 0; i < request->name_count; i++) {
        char name[NAME_TEXT_SIZE];
        struct failure failure;

        name_format(request->names[i], name);
        if (members_resolve(inquiry->inquiries->queue->members, name, &failure) == NULL) {
            fail(inquiry, failure.text);
            return false;
        }
    }
    begin_waiting(inquiry, request->names, request->name_count);
    inquiry->unasked = inquiry->tally.count;
    return true;
}

/* Each node of a list gets the question by itself, so one that is slow holds up no other. */
static bool offer_to_each(struct inquiry *inquiry, usec_t now)
{
    const struct send_queue *queue = inquiry->inquiries->queue;
    const struct envelope envelope = envelope_of(inquiry, now);

    if (inquiry->result != SEND_ACCEPTED && !begin_list(inquiry))
        return false;

    const size_t before = inquiry->unasked;

    for (size_t i = 0; i < inquiry->tally.count && inquiry->unasked > 0; i++) {
        struct addressee *node = &inquiry->tally.nodes[i];

        if (node->is_asked)
            continue;

        const struct recipient to = members_recipient(queue->members, node->name, node->label);

        node->is_asked = node->fate != FATE_AWAITED ||
                         send_queue_try(queue, &to, &envelope, now) == SEND_ACCEPTED;
        inquiry->unasked -= node->is_asked;
    }
    return inquiry->unasked < before;
}

bool inquiries_offer(struct inquiries *inquiries, usec_t now)
{
    bool any_taken = false;

    for (struct inquiry *inquiry = inquiries->list, *next; inquiry != NULL; inquiry = next) {
        next = inquiry->next;
        if (inquiries->queue->members->count == 0)
            break;
        if (inquiry->request.names != NULL)
            any_taken |= offer_to_each(inquiry, now);
        else if (inquiry->result != SEND_ACCEPTED)
            any_taken |= offer(inquiry, now);
    }
    return any_taken;
}

static bool has_room_for_part(const struct inquiry *inquiry, size_t size)
{
    size_t total = size;

    for (const struct inquiry *it = inquiry->inquiries->list; it != NULL; it = it->next)
        total += evbuffer_get_length(it->report);
    return total <= MAX_GATHERED && evbuffer_get_length(inquiry->report) + size <= MAX_REPORT_SIZE;
}

/* It is parsed, since a peer's bytes must not reach a client as they are. */
static void hand_over_report(struct inquiry *inquiry)
{
    const size_t size = evbuffer_get_length(inquiry->report);
    json_t *report = json_loadb((const char *)evbuffer_pullup(inquiry->report, -1), size, 0, NULL);

    if (json_is_object(report)) {
        end(inquiry, report);
    } else {
        json_decref(report);
        conclude(inquiry, "its reply is not a JSON object");
    }
}

static void take_part(struct inquiry *inquiry, const struct envelope *part)
{
    if (part->number == 0) /* a node that has restarted begins again */
        evbuffer_drain(inquiry->report, SIZE_MAX);
    if (part->failed) {
        fail_report(inquiry, part->body, part->size);
    } else if (part->number != evbuffer_get_length(inquiry->report)) {
        conclude(inquiry, "a part of it was lost");
    } else if (!has_room_for_part(inquiry, part->size)) {
        conclude(inquiry, "too many large reports are on their way here");
    } else {
        evbuffer_add(inquiry->report, part->body, part->size);
        if (!part->has_more)
            hand_over_report(inquiry);
    }
}

static void push_answer(struct inquiry *inquiry, const struct node_event *event,
                        const struct envelope *answer, const char *errors)
{
    json_t *fields = json_object();

    if (answer->failed)
        json_object_set_new(fields, "failed", json_true());
    if (errors != NULL)
        json_object_set_new(fields, "stderr", value_of_text(errors));

    char *line = subscribers_line(fields, event, answer);

    client_push(inquiry->client, line);
    free(line);
    inquiry->answers++;
}

static void take_answer(struct inquiry *inquiry, const struct node_event *event,
                        const struct envelope *envelope, uint64_t resets)
{
    struct addressee *node = tally_find(&inquiry->tally, event, resets);
    enum fate fate = envelope->kind == ENVELOPE_UNSERVED ? FATE_UNSERVED : FATE_ABANDONED;
    char *errors = NULL;

    if (node != NULL) {
        errors = node->errors;
        node->errors =
            envelope->kind == ENVELOPE_ERRORS
                ? memory_copy_text(envelope->body, usec_min(envelope->size, MAX_ERRORS_SIZE))
                : NULL;
    }
    if (envelope->kind == ENVELOPE_ANSWER) {
        push_answer(inquiry, event, envelope, errors);
        fate = FATE_ANSWERED;
    }
    free(errors);
    if (node != NULL && envelope->kind != ENVELOPE_ERRORS)
        tally_settle(&inquiry->tally, node, fate);
    if (inquiry->tally.awaited == 0)
        conclude(inquiry, "");
}

static void show_waiting(const struct inquiry *inquiry, const struct recipient *to)
{
    send_queue_post(inquiry->inquiries->queue, to,
                    &(struct envelope){.kind = ENVELOPE_RENAMED, .id = inquiry->id},
                    inquiry->deadline);
}

void inquiries_take(struct inquiries *inquiries, const struct node_event *event,
                    const struct envelope *envelope)
{
    struct inquiry *inquiry = NULL;

    DL_SEARCH_SCALAR(inquiries->list, inquiry, id, envelope->id);
    if (inquiry == NULL || inquiry->result != SEND_ACCEPTED ||
        (inquiry->request.kind == REQUEST_ASK) == (envelope->kind == ENVELOPE_REPORT))
        return;
    if (envelope->kind == ENVELOPE_REPORT) {
        take_part(inquiry, envelope);
    } else if (envelope->kind == ENVELOPE_LATE) {
        const struct recipient server =
            members_recipient(inquiries->queue->members, event->name, event->label);

        show_waiting(inquiry, &server);
    } else {
        take_answer(inquiry, event, envelope, inquiries->counters->resets);
    }
}

void inquiries_follow_tree(struct inquiries *inquiries)
{
    const struct members *members = inquiries->queue->members;

    for (struct inquiry *inquiry = inquiries->list, *next; inquiry != NULL; inquiry = next) {
        next = inquiry->next;
        if (inquiry->result != SEND_ACCEPTED)
            continue;
        tally_follow_tree(&inquiry->tally, members);
        if (inquiry->tally.awaited == 0) {
            conclude(inquiry, "it has left the tree");
        } else if (inquiry->own_name != members->own_name) { /* its label may not find it */
            inquiry->own_name = members->own_name;
            show_waiting(inquiry, &(struct recipient){0});
        }
    }
}
