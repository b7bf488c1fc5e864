/*
 * Listeners that go at their own pace. A feed holds one topic's recent messages once for all of
 * them, so that one may fall behind, or leave and come back with its position, and miss nothing
 * within the history. A topic that no such listener wants takes no memory.
 */
#ifndef MDST_DAEMON_CONTROL_FEEDS_H
#define MDST_DAEMON_CONTROL_FEEDS_H

#include "daemon/control/subscribers.h"

struct feeds {
    const struct observed *observed;
    struct event *sweep;
    struct feed *list;
    struct follower *followers;
    size_t size;       /* of all entries */
    uint64_t arrivals; /* so far; they order the entries of different feeds */
};

void feeds_start(struct feeds *feeds, struct event_base *base, const struct observed *observed);
void feeds_stop(struct feeds *feeds);

/* Takes a `listen` with `paced` or `from`. */
void feeds_follow(struct feeds *feeds, struct client *client, const struct request *request);
void feeds_forget(struct feeds *feeds, const struct client *client);

/* Takes a message, or with no envelope a gap. */
void feeds_take(struct feeds *feeds, const struct node_event *event,
                const struct envelope *envelope);

/* Goes on with a client that is behind. */
void feeds_resume(struct feeds *feeds, struct client *client);

#endif
