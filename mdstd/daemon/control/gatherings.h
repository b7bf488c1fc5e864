/*
 * `gather`. A call is one broadcast, which every daemon notes on a roll. So the last to come leaves
 * at once, the others as its broadcast reaches them, and no node has a special part.
 *
 * It is the daemon's job because only the daemon knows when a caller has been killed, and when a
 * node has turned up that cannot have heard the call.
 */
#ifndef MDST_DAEMON_CONTROL_GATHERINGS_H
#define MDST_DAEMON_CONTROL_GATHERINGS_H

#include "daemon/control/send_queue.h"

struct gatherings {
    const struct send_queue *queue;
    struct event *has_mail; /* makes the node take a turn */
    struct event *sweep;
    uint64_t life;
    struct attendee *attendees; /* this node's own calls, in order */
    struct roll *rolls;
    bool is_changed; /* some roll is */
};

void gatherings_start(struct gatherings *gatherings, const struct send_queue *queue,
                      struct event *has_mail);
void gatherings_stop(struct gatherings *gatherings);

/* Holds the client until all have come, or the time is up. */
void gatherings_add(struct gatherings *gatherings, struct client *client,
                    const struct request *request);
void gatherings_forget(struct gatherings *gatherings, const struct client *client);

/* Safe within a step of the node. */
void gatherings_take(struct gatherings *gatherings, const struct node_event *event,
                     const struct envelope *envelope);
void gatherings_follow_tree(struct gatherings *gatherings);

/* After a step: lets go whom it can, and offers what is owed. Returns whether the node took any. */
bool gatherings_offer(struct gatherings *gatherings, usec_t now);

#endif
