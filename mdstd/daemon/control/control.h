/*
 * The control socket, the top layer. It reads through observe/, and gives the node and net/ the
 * orders and messages of clients. A reload it leaves to its owner.
 *
 *   server.c, client.c   connections, as lines in and lines out
 *   control.c            which request goes where; reports and orders
 *   send_queue.c         messages that wait for the node
 *   subscribers.c        requests that the node goes on answering: `listen`, `serve` and `watch`
 *   feeds.c              listeners that may fall behind, or leave and come back
 *   gatherings.c, roll.c `gather`
 *   inquiries.c, tally.c requests that wait for other nodes: `ask`, and a report with `to`
 *   questions.c          the other end of those
 */
#ifndef MDST_DAEMON_CONTROL_CONTROL_H
#define MDST_DAEMON_CONTROL_CONTROL_H

#include "daemon/observe/observe.h"

/* What requests act on. */
struct controlled {
    const struct observed *observed;
    struct node *node;
    struct neighbors *neighbors;
    struct scheduler *scheduler;
    void (*start_reload)(void *context);
    void *context;
};

struct control *control_create(struct event_base *base, const struct controlled *target);
void control_destroy(struct control *control);

bool control_listen(struct control *control, const struct config *config, struct failure *failure);

/* Tells the other nodes that this one stops in order. Before node_begin_stopping(). */
void control_announce_leaving(struct control *control);

/* Answers those who asked for a reload. The failure is NULL if it was done. */
void control_end_reload(struct control *control, const struct failure *failure);

/* After a step: takes up a new tree, and offers what waits. Returns whether the node took any. */
bool control_offer_messages(struct control *control, usec_t now);

/* Takes a message or a gap, within a step of the node. */
void control_deliver(struct control *control, const struct node_event *event);

/* Tells the watchers of a change. */
void control_after_turn(struct control *control);

#endif
