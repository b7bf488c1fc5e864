/*
 * One ordered run of a transfer's notices: a broadcast, or direct messages to one node. Each has a
 * connection of its own, since the daemon makes it wait while the way is full.
 */
#ifndef MDST_CTL_LANE_H
#define MDST_CTL_LANE_H

#include "ctl/base/session.h"
#include "ctl/signed/operator_key.h"
#include "ctl/transfer/audience.h"
#include "ctl/transfer/source.h"

/* What the lanes of one transfer share. */
struct freight {
    struct event_base *base;
    struct connection_options daemon;
    struct source *source;
    struct audience audience;
    uint64_t transfer;
    usec_t patience;
    uint64_t rate; /* bytes a second, or 0 */
    usec_t next_chunk_at;
    const struct secret_key *secret_key; /* or NULL */
    struct event *due;                   /* for the sender to act */
    struct failure failure;              /* empty while there is none */
};

/* `to` is NULL for a broadcast. `since` is the receipt of one that has had a lane before. */
struct lane *lane_open(struct freight *freight, const char *topic, const char *to,
                       const struct receipt *since);
void lane_close(struct lane *lane);

/* Sends as much as its members, the daemon and the rate allow. */
void lane_advance(struct lane *lane);
void lane_send_end(struct lane *lane);
bool lane_is_idle(const struct lane *lane);

/* Without a mark or an offset. */
struct notice freight_offer(const struct freight *freight);

/* Takes over the request, and adds the notice as its data. */
void notice_send(struct session *session, json_t *request, const struct notice *notice,
                 line_handler *handler, void *context);

#endif
