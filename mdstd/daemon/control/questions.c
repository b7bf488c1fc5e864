#include "daemon/control/questions.h"

#include <stdlib.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/value.h"
#include "daemon/observe/report.h"
#include "daemon/system/clock.h"

/* A question that has waited for so long on its way may have outlasted its asker. */
#define LATE_AGE SECOND

enum {
    MAX_OPEN = 1024, /* for each client, and for the reports */
};

struct question {
    struct question *prev, *next;
    struct recipient asker;
    uint64_t id; /* the asker's */
    usec_t deadline;
    struct client *server;
    uint64_t serial; /* the id that the server knows */
    enum request_kind report;
    struct envelope *held; /* with its body after it, until the asker shows that it still waits */
    bool is_direct;
};

static void discard(struct question **list, struct question *question)
{
    DL_DELETE(*list, question);
    free(question->held);
    free(question);
}

void questions_free(struct questions *questions)
{
    while (questions->reports != NULL)
        discard(&questions->reports, questions->reports);
}

static void reply(const struct questions *questions, const struct question *question,
                  struct envelope envelope)
{
    envelope.id = question->id;
    send_queue_post(questions->queue, &question->asker, &envelope, question->deadline);
}

static void refuse(const struct questions *questions, const struct question *question,
                   enum envelope_kind kind, const char *why)
{
    reply(questions, question,
          (struct envelope){.kind = kind, .failed = true, .body = why, .size = strlen(why)});
}

/* Drops those whose time is up, and counts the rest that are with this server. */
static size_t count_open(struct question **list, const struct client *server)
{
    const usec_t now = clock_now();
    size_t count = 0;

    for (struct question *question = *list, *next; question != NULL; question = next) {
        next = question->next;
        if (question->deadline < now)
            discard(list, question);
        else
            count += question->server == server;
    }
    return count;
}

static void keep(struct question **list, const struct question *question)
{
    struct question *copy = memory_copy(question, sizeof *question);

    DL_APPEND(*list, copy);
}

static usec_t time_left(const struct node_event *event, const struct envelope *envelope)
{
    const usec_t timeout = usec_min(envelope->number, MAX_TIMEOUT / MILLISECOND) * MILLISECOND;

    return timeout - usec_min(event->age, timeout);
}

/* `event` names the asker. */
static void pass_to_server(const struct question *question, struct node_event event,
                           const struct envelope *envelope)
{
    const usec_t left = question->deadline - usec_min(question->deadline, clock_now());

    event.direct = question->is_direct;

    char *line = subscribers_line(json_pack("{sosf}", "id", value_of_count(question->serial),
                                            "timeout", (double)left / SECOND),
                                  &event, envelope);

    client_push(question->server, line);
    free(line);
}

/* An asker ends early when it is interrupted, and does not wait for a node that is cut off. */
static bool may_be_over(const struct questions *questions, const struct node_event *event)
{
    const struct members *members = questions->queue->members;
    const struct resident *asker = members_find(members, event->name);

    return event->name != members->own_name &&
           (event->age > LATE_AGE || asker == NULL ||
            (asker->since + 1) * SECOND + event->age > clock_now());
}

static struct envelope *copy_envelope(const struct envelope *envelope)
{
    struct envelope *copy = memory_take(sizeof *copy + envelope->size);

    *copy = *envelope;
    copy->body = memcpy(copy + 1, envelope->body, envelope->size);
    return copy;
}

static void note_question(struct questions *questions, struct question *question,
                          const struct node_event *event, const struct envelope *envelope)
{
    question->server = subscribers_server_of(questions->subscribers, envelope->topic);
    if (question->server == NULL) {
        reply(questions, question, (struct envelope){.kind = ENVELOPE_UNSERVED});
    } else if (count_open(&questions->open, question->server) >= MAX_OPEN) {
        _Static_assert(MAX_OPEN == 1024, "the message states the limit");
        refuse(questions, question, ENVELOPE_ANSWER, "the server has 1024 questions open already");
    } else {
        question->serial = ++questions->last_serial;
        if (envelope->has_more && may_be_over(questions, event)) {
            question->held = copy_envelope(envelope);
            reply(questions, question, (struct envelope){.kind = ENVELOPE_LATE});
        } else {
            pass_to_server(question, *event, envelope);
        }
        keep(&questions->open, question);
    }
}

static void note_asker(struct question *open, const struct recipient *asker,
                       const struct node_event *event)
{
    open->asker = *asker;
    if (open->held != NULL && clock_now() < open->deadline)
        pass_to_server(open, *event, open->held);
    free(open->held);
    open->held = NULL;
}

static void note_report(struct questions *questions, struct question *question, const char *command)
{
    if (!questions->subscribers->observed->config->remote_reports && !question->asker.is_this_node)
        refuse(questions, question, ENVELOPE_REPORT, "it refuses, with remote_reports = no");
    else if (!request_find_command(command, &question->report) ||
             !request_is_report(question->report))
        refuse(questions, question, ENVELOPE_REPORT, "it knows no such report");
    else if (count_open(&questions->reports, NULL) >= MAX_OPEN)
        refuse(questions, question, ENVELOPE_REPORT, "it is asked for too many at once");
    else
        keep(&questions->reports, question);
}

void questions_take(struct questions *questions, const struct node_event *event,
                    const struct envelope *envelope)
{
    struct question question = {
        .asker = members_recipient(questions->queue->members, event->name, event->label),
        .id = envelope->id,
        .is_direct = event->direct,
        .deadline = clock_now() + time_left(event, envelope)};

    if (envelope->kind == ENVELOPE_QUESTION) {
        if (time_left(event, envelope) > 0) /* no command may run when its asker has given up */
            note_question(questions, &question, event, envelope);
    } else if (envelope->kind == ENVELOPE_GET_REPORT) {
        note_report(questions, &question, envelope->topic);
    } else {
        for (struct question *open = questions->open; open != NULL; open = open->next) {
            if (open->id == envelope->id)
                note_asker(open, &question.asker, event);
        }
    }
}

void questions_answer(struct questions *questions, struct client *client,
                      const struct request *request)
{
    struct question *question = NULL;

    count_open(&questions->open, client);
    DL_SEARCH_SCALAR(questions->open, question, serial, request->id);
    if (question == NULL || question->server != client) {
        client_reply_error(client, "no question with this id is open on this connection: it has "
                                   "been answered, or its time is up");
    } else if (!send_queue_has_room(questions->queue, request->size)) {
        client_reply_error(client, "not sent: too many replies are waiting to leave this node");
    } else {
        if (request->errors != NULL)
            reply(questions, question,
                  (struct envelope){.kind = ENVELOPE_ERRORS,
                                    .body = request->errors,
                                    .size = strlen(request->errors)});
        reply(questions, question, request_envelope(request, ENVELOPE_ANSWER));
        discard(&questions->open, question);
        client_reply(client, json_object());
    }
}

json_t *make_report(const struct members *members, enum request_kind kind)
{
    static json_t *(*const reports[REQUEST_KIND_COUNT])(const struct observed *) = {
        [REQUEST_STATUS] = report_status,       [REQUEST_CENTER] = report_center,
        [REQUEST_TREE] = report_tree,           [REQUEST_ROUTES] = report_routes,
        [REQUEST_NEIGHBORS] = report_neighbors,
    };

    return kind == REQUEST_MEMBERS ? report_members(members) : reports[kind](members->observed);
}

static void post_report(const struct questions *questions, const struct question *question)
{
    json_t *report = make_report(questions->queue->members, question->report);
    char *text = json_dumps(report, REPLY_DUMP_FLAGS);
    const size_t size = strlen(text);

    json_decref(report);
    _Static_assert(MAX_REPORT_SIZE == 16 << 20, "the message states the limit");
    if (size > MAX_REPORT_SIZE) {
        refuse(questions, question, ENVELOPE_REPORT, "it is larger than 16 MiB");
    } else if (!send_queue_has_room(questions->queue, size)) {
        refuse(questions, question, ENVELOPE_REPORT, "too many replies are waiting to leave it");
    } else {
        for (size_t at = 0; at < size; at += MAX_MESSAGE_SIZE)
            reply(questions, question,
                  (struct envelope){.kind = ENVELOPE_REPORT,
                                    .has_more = size - at > MAX_MESSAGE_SIZE,
                                    .number = at,
                                    .body = text + at,
                                    .size = usec_min(size - at, MAX_MESSAGE_SIZE)});
    }
    free(text);
}

void questions_make_reports(struct questions *questions, struct lobby *lobby)
{
    for (struct question *question = questions->reports, *next; question != NULL; question = next) {
        next = question->next;
        if (lobby_may_report(lobby, question->report))
            post_report(questions, question);
        else if (clock_now() < question->deadline)
            continue;
        discard(&questions->reports, question);
    }
}

bool questions_forget(struct questions *questions, const struct client *client)
{
    bool any = false;

    for (struct question *question = questions->open, *next; question != NULL; question = next) {
        next = question->next;
        if (question->server != client)
            continue;
        reply(questions, question, (struct envelope){.kind = ENVELOPE_ABANDONED});
        discard(&questions->open, question);
        any = true;
    }
    return any;
}
