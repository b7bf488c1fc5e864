/*
 * With `witnesses`, a node has the members only while it wants them. A request that needs them
 * makes it want them for some minutes, and waits here until they have come.
 */
#ifndef MDST_DAEMON_CONTROL_LOBBY_H
#define MDST_DAEMON_CONTROL_LOBBY_H

#include "control/request.h"
#include "daemon/control/client.h"
#include "daemon/observe/members.h"

struct lobby {
    struct node *node;
    const struct members *members;
    /* It is called from the loop, and may take over the request. */
    void (*serve)(void *context, struct client *client, struct request *request);
    void *context;
    struct event *review;
    struct guest *guests;
    usec_t wanted_until;
};

/* All before `review` is set beforehand. */
void lobby_start(struct lobby *lobby, struct event_base *base);
void lobby_stop(struct lobby *lobby);

/* Whether that report can be made now. If not, the members are sent for. */
bool lobby_may_report(struct lobby *lobby, enum request_kind kind);

/* Takes over a request that must wait, and holds its client. Returns whether it has. */
bool lobby_hold(struct lobby *lobby, struct client *client, struct request *request);

/*
 * Call it after each turn; `is_in_use` while some client follows the members. Returns whether the
 * node has been told something, and needs another.
 */
bool lobby_follow_node(struct lobby *lobby, bool is_in_use, usec_t now);

void lobby_forget(struct lobby *lobby, const struct client *client);

#endif
