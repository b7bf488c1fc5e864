#include "daemon/control/subscribers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/value.h"
#include "daemon/observe/report.h"

enum {
    MAX_SUBSCRIPTIONS = 64 /* of one client */
};

enum interest {
    HEARS_TEXT, /* without a topic, as a `listen` without one */
    HEARS_TOPIC,
    SERVES_TOPIC,
};

struct subscription {
    struct subscription *prev, *next;
    struct client *client;
    enum interest interest;
    char topic[MAX_TOPIC_SIZE + 1];
};

static struct watched observe(const struct observed *observed)
{
    const struct result *result = node_result(observed->node);
    struct watched now = {.stable = node_is_stable(observed->node),
                          .serial = node_result_serial(observed->node)};

    if (result != NULL) {
        const char *parent = neighbors_name_at(&observed->network->neighbors, result->parent);

        now.nodes = result->nodes;
        now.center = result->center;
        (void)snprintf(now.parent, sizeof now.parent, "%s", parent != NULL ? parent : "");
    }
    return now;
}

static bool is_same(const struct watched *a, const struct watched *b)
{
    return a->stable == b->stable && a->serial == b->serial && a->nodes == b->nodes &&
           a->center.u == b->center.u && a->center.v == b->center.v &&
           a->center.offset2 == b->center.offset2 &&
           a->center.separation2 == b->center.separation2 && strcmp(a->parent, b->parent) == 0;
}

static json_t *watch_line(const struct subscribers *subscribers)
{
    json_t *line = report_status(subscribers->observed);

    json_object_set(line, "came", subscribers->came);
    json_object_set(line, "went", subscribers->went);
    return line;
}

void subscribers_report_change(struct subscribers *subscribers)
{
    if (subscribers->watchers == 0)
        return;

    const struct watched now = observe(subscribers->observed);

    if (is_same(&now, &subscribers->watched) &&
        json_array_size(subscribers->came) + json_array_size(subscribers->went) == 0)
        return;

    json_t *value = watch_line(subscribers);
    char *line = value_dump(value, REPLY_DUMP_FLAGS);

    for (struct client *client = subscribers->server->clients; client != NULL;
         client = client->next) {
        if (client->watches)
            client_push(client, line);
    }
    free(line);
    json_decref(value);
    json_array_clear(subscribers->came);
    json_array_clear(subscribers->went);
    subscribers->watched = now;
}

bool subscribers_admit(const struct subscribers *subscribers, struct client *client)
{
    if (client->listens || client->watches || client->serves ||
        server_has_room_for_stream(subscribers->server, client))
        return true;
    client_reply_error(client, "too many clients are listening or watching, serving or asking");
    return false;
}

void subscribers_watch(struct subscribers *subscribers, struct client *client, bool is_brief)
{
    subscribers_report_change(subscribers);
    if (subscribers->watchers == 0) {
        subscribers->came = json_array();
        subscribers->went = json_array();
    }
    subscribers->watchers += !client->watches;
    client->watches = true;
    subscribers->full_watchers += !is_brief && !client->watches_members;
    client->watches_members |= !is_brief;
    subscribers->watched = observe(subscribers->observed);
    client_reply(client, watch_line(subscribers));
}

struct client *subscribers_server_of(const struct subscribers *subscribers, const char *topic)
{
    for (const struct subscription *it = subscribers->subscriptions; it != NULL; it = it->next) {
        if (it->interest == SERVES_TOPIC && strcmp(it->topic, topic) == 0 && !it->client->at_end &&
            !it->client->is_dropped && !client_has_hung_up(it->client))
            return it->client;
    }
    return NULL;
}

bool subscribers_count_topic(struct client *client)
{
    _Static_assert(MAX_SUBSCRIPTIONS == 64, "the message states the limit");
    if (client->topics >= MAX_SUBSCRIPTIONS) {
        client_reply_error(client, "a connection listens to or serves at most 64 topics");
        return false;
    }
    client->topics++;
    return true;
}

/* False if the client has been told why not. */
static bool subscribe(struct subscribers *subscribers, const struct subscription *wanted)
{
    struct failure failure;

    for (const struct subscription *it = subscribers->subscriptions; it != NULL; it = it->next) {
        if (it->client == wanted->client && it->interest == wanted->interest &&
            strcmp(it->topic, wanted->topic) == 0)
            return true;
    }
    if (wanted->interest == SERVES_TOPIC &&
        subscribers_server_of(subscribers, wanted->topic) != NULL) {
        failure_set(&failure, "another client of this node serves the topic \"%s\"", wanted->topic);
        client_reply_error(wanted->client, failure.text);
        return false;
    }
    if (!subscribers_count_topic(wanted->client))
        return false;

    struct subscription *copy = memory_copy(wanted, sizeof *wanted);

    DL_APPEND(subscribers->subscriptions, copy);
    return true;
}

void subscribers_subscribe(struct subscribers *subscribers, struct client *client,
                           const struct request *request)
{
    struct subscription wanted = {.client = client,
                                  .interest = request->has_topic ? HEARS_TOPIC : HEARS_TEXT};

    if (request->kind == REQUEST_SERVE)
        wanted.interest = SERVES_TOPIC;
    memcpy(wanted.topic, request->topic, sizeof wanted.topic);
    if (!subscribe(subscribers, &wanted))
        return;
    client->serves |= request->kind == REQUEST_SERVE;
    client->listens |= request->kind == REQUEST_LISTEN;
    client_reply(client, json_object());
}

void subscribers_forget(struct subscribers *subscribers, const struct client *client)
{
    for (struct subscription *it = subscribers->subscriptions, *next; it != NULL; it = next) {
        next = it->next;
        if (it->client == client) {
            DL_DELETE(subscribers->subscriptions, it);
            free(it);
        }
    }
    subscribers->full_watchers -= client->watches_members;
    if (client->watches && --subscribers->watchers == 0) {
        json_decref(subscribers->came);
        json_decref(subscribers->went);
        subscribers->came = subscribers->went = NULL;
    }
}

static json_t *line_from(const struct node_event *event, const char *topic)
{
    json_t *line = json_pack("{soso}", "name", value_of_name(event->name), "label",
                             value_of_text(event->label != NULL ? event->label : ""));

    if (*topic != '\0')
        json_object_set_new(line, "topic", value_of_text(topic));
    return line;
}

char *subscribers_line(json_t *fields, const struct node_event *event,
                       const struct envelope *envelope)
{
    json_t *value = line_from(event, envelope->topic);

    if (fields != NULL)
        json_object_update_new(value, fields);
    if (event->direct && envelope->kind != ENVELOPE_ANSWER)
        json_object_set_new(value, "direct", json_true());
    if (!envelope->is_data)
        json_object_set_new(value, "text", value_of_bytes(envelope->body, envelope->size));

    char *line = envelope->is_data ? value_dump_data(value, envelope->body, envelope->size)
                                   : value_dump(value, REPLY_DUMP_FLAGS);

    json_decref(value);
    return line;
}

char *subscribers_gap_line(const struct node_event *event, const char *topic, bool is_counted)
{
    json_t *value = line_from(event, topic);

    if (event->name == NO_NAME && event->label == NULL)
        json_object_set_new(value, "label", json_null());
    json_object_set_new(value, "gap", json_true());
    json_object_set_new(value, "missed",
                        is_counted && event->missed != MISSED_UNKNOWN
                            ? value_of_count(event->missed)
                            : json_null());

    char *line = value_dump(value, REPLY_DUMP_FLAGS);

    json_decref(value);
    return line;
}

/* The node counts only the lost broadcasts that are text without a topic. */
bool subscribers_would_hear(const char *topic, const struct node_event *event,
                            const struct envelope *envelope)
{
    if (envelope == NULL)
        return topic != NULL || event->missed != 0;
    return topic != NULL ? strcmp(topic, envelope->topic) == 0
                         : *envelope->topic == '\0' && !envelope->is_data;
}

void subscribers_deliver(const struct subscribers *subscribers, const struct node_event *event,
                         const struct envelope *envelope)
{
    char *line = NULL; /* a message's is the same for all */

    for (const struct subscription *it = subscribers->subscriptions; it != NULL; it = it->next) {
        if (it->interest == SERVES_TOPIC ||
            !subscribers_would_hear(it->interest == HEARS_TOPIC ? it->topic : NULL, event,
                                    envelope))
            continue;
        if (envelope == NULL) {
            free(line);
            line = subscribers_gap_line(event, it->topic, it->interest == HEARS_TEXT);
        } else if (line == NULL) {
            line = subscribers_line(NULL, event, envelope);
        }
        client_push(it->client, line);
    }
    free(line);
}
