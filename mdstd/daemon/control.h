/* The requests of the control socket, and the streams that `listen` and `watch` open. */
#ifndef MDST_DAEMON_CONTROL_H
#define MDST_DAEMON_CONTROL_H

#include "daemon/daemon.h"

struct control *control_create(struct daemon *daemon);
void control_destroy(struct control *control);

bool control_listen(struct control *control, const struct config *config, struct failure *failure);

/* Hands the node the messages of waiting senders. Returns whether it took any. */
bool control_offer_messages(struct control *control);

/* Passes a message or a gap to the listeners, within a step of the node. */
void control_deliver(struct control *control, const struct node_event *event);

/* Tells the watchers of a change. */
void control_after_turn(struct control *control);

#endif
