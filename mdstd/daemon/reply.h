/* The replies that describe the node. docs/control.md has their fields. */
#ifndef MDST_DAEMON_REPLY_H
#define MDST_DAEMON_REPLY_H

#include <jansson.h>

#include "daemon/daemon.h"

json_t *reply_status(const struct daemon *daemon);
json_t *reply_center(const struct daemon *daemon);
json_t *reply_tree(const struct daemon *daemon);
json_t *reply_routes(const struct daemon *daemon);
json_t *reply_neighbors(const struct daemon *daemon);

/* The line that a listener gets for a message or a gap. */
json_t *reply_broadcast(const struct node_event *event);

/* Empty if the result has no such member. */
const char *label_of_member(const struct result *result, name_t name);

#endif
