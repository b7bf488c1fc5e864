/*
 * What the log says about links and the tree. A fault is logged when it begins, and while it lasts
 * only in summaries that grow rarer. A tree is logged once it has had time to settle.
 */
#ifndef MDST_DAEMON_CHRONICLE_H
#define MDST_DAEMON_CHRONICLE_H

#include "daemon/daemon.h"
#include "daemon/log.h"

/* What has been said about one link. It starts as zeros. */
struct link_log {
    struct log_limit limit;
    uint32_t states; /* a bit for each state logged since the link last came up or went down */
    length_t own_weight;
    length_t peer_weight;
};

struct chronicle *chronicle_create(struct daemon *daemon);
void chronicle_destroy(struct chronicle *chronicle);

/* These two run within a step of the node. */
void chronicle_link(struct chronicle *chronicle, struct neighbor *neighbor);
void chronicle_event(struct chronicle *chronicle, const struct node_event *event);

void chronicle_after_turn(struct chronicle *chronicle);

/* Has everything looked over in a while, and logged if it is news. */
void chronicle_review_soon(struct chronicle *chronicle);

#endif
