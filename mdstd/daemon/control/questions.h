/* What other nodes have asked of this one, until a serving client or a report answers it. */
#ifndef MDST_DAEMON_CONTROL_QUESTIONS_H
#define MDST_DAEMON_CONTROL_QUESTIONS_H

#include "daemon/control/lobby.h"
#include "daemon/control/send_queue.h"
#include "daemon/control/subscribers.h"

struct questions {
    struct send_queue *queue;
    const struct subscribers *subscribers;
    struct question *open;    /* with the clients that serve them */
    struct question *reports; /* to be made after the node's step */
    uint64_t last_serial;
};

void questions_free(struct questions *questions);

/* Takes a question, a request for a report or an asker's new name, within a step of the node. */
void questions_take(struct questions *questions, const struct node_event *event,
                    const struct envelope *envelope);

/* Takes an `answer`, and replies to it. */
void questions_answer(struct questions *questions, struct client *client,
                      const struct request *request);

/* Posts the reports that have been asked for. */
void questions_make_reports(struct questions *questions, struct lobby *lobby);

/* Tells the askers that this client will not answer. Returns whether there were any. */
bool questions_forget(struct questions *questions, const struct client *client);

/* The reply to a request of a kind that request_is_report(). */
json_t *make_report(const struct members *members, enum request_kind kind);

#endif
