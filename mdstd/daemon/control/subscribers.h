/* The clients that `listen`, `serve` or `watch`, and the lines that they are sent. */
#ifndef MDST_DAEMON_CONTROL_SUBSCRIBERS_H
#define MDST_DAEMON_CONTROL_SUBSCRIBERS_H

#include "control/request.h"
#include "daemon/control/server.h"
#include "daemon/observe/observe.h"

/* What `watch` reports changes of. */
struct watched {
    bool stable;
    uint64_t serial; /* a node far from a fault gets the new result without ever being unstable */
    size_t nodes;
    struct center center;
    char parent[MAX_LABEL_SIZE + 1];
};

struct subscribers {
    struct server *server;
    const struct observed *observed;
    struct subscription *subscriptions;
    size_t watchers;
    size_t full_watchers; /* those of them that are to be told who comes and goes */
    /* Kept up only while there are watchers: */
    struct watched watched;
    json_t *came, *went; /* the labels that they have yet to be told; else NULL */
};

/* False if the client has been told that it cannot have a stream. */
bool subscribers_admit(const struct subscribers *subscribers, struct client *client);

/* Counts one more topic of the client. False if it has been told that it has too many. */
bool subscribers_count_topic(struct client *client);

void subscribers_watch(struct subscribers *subscribers, struct client *client, bool is_brief);
/* Takes a `listen` or a `serve`. */
void subscribers_subscribe(struct subscribers *subscribers, struct client *client,
                           const struct request *request);
void subscribers_forget(struct subscribers *subscribers, const struct client *client);

/* NULL if no client that can still answer serves the topic. */
struct client *subscribers_server_of(const struct subscribers *subscribers, const char *topic);

/* The line for a message, question or answer, to be freed. It takes over the further `fields`. */
char *subscribers_line(json_t *fields, const struct node_event *event,
                       const struct envelope *envelope);

/* The line for a gap, to be freed. Without a sender, it is the listener's own. */
char *subscribers_gap_line(const struct node_event *event, const char *topic, bool is_counted);

/* With no envelope, the event is a gap. The topic is NULL for a `listen` without one. */
bool subscribers_would_hear(const char *topic, const struct node_event *event,
                            const struct envelope *envelope);

/* Takes a message, or with no envelope a gap. */
void subscribers_deliver(const struct subscribers *subscribers, const struct node_event *event,
                         const struct envelope *envelope);
void subscribers_report_change(struct subscribers *subscribers);

#endif
