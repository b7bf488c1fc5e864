/*
 * Messages that wait for the node to take them. Those for one recipient, or for all, go in the
 * order they came, and wait for no others.
 */
#ifndef MDST_DAEMON_CONTROL_SEND_QUEUE_H
#define MDST_DAEMON_CONTROL_SEND_QUEUE_H

#include "control/request.h"
#include "daemon/control/client.h"
#include "daemon/observe/members.h"

struct send_queue {
    struct event_base *base;
    struct node *node;
    const struct members *members;
    struct letter *letters;
    size_t count;
    size_t size;
};

void send_queue_free(struct send_queue *queue);

/* Takes a `send`, and holds the client until the node takes the message or the time is up. */
void send_queue_add(struct send_queue *queue, struct client *client, const struct request *request);

/* The same for a broadcast that the daemon makes on the client's behalf. */
void send_queue_hold(struct send_queue *queue, struct client *client,
                     const struct envelope *envelope, usec_t timeout);

/* Whether a reply of this size may be posted. Room for short notices is left even if not. */
bool send_queue_has_room(const struct send_queue *queue, size_t size);

/* Queues a message of the daemon's own, until a deadline. Safe within a step of the node. */
void send_queue_post(struct send_queue *queue, const struct recipient *to,
                     const struct envelope *envelope, usec_t deadline);

/* Hands a message to the node at once, or not at all. */
enum send_result send_queue_try(const struct send_queue *queue, const struct recipient *to,
                                const struct envelope *envelope, usec_t now);

/* Why a message is given up that the node has not taken. */
const char *send_queue_excuse(enum send_result result);

/* Returns whether the node took any. */
bool send_queue_offer(struct send_queue *queue, usec_t now);

void send_queue_forget(struct send_queue *queue, const struct client *client);

#endif
