/*
 * Messages for one node. The sender keeps a log for each recipient, sends it in packets by the
 * shortest path, and sends again what is not acknowledged. The recipient takes it in order, once.
 */
#ifndef MDST_DELIVERY_UNICAST_H
#define MDST_DELIVERY_UNICAST_H

#include "delivery/log_index.h"
#include "delivery/packets.h"

#define UNICAST_PATIENCE (120 * SECOND) /* without an answer; then the sender gives up aloud */

enum {
    UNICAST_WINDOW = 256 * 1024,         /* unacknowledged, for one recipient */
    MAX_UNICAST_SIZE = 16 * 1024 * 1024, /* and for all of them */
    MAX_INCOMING_LOGS = 4 * MAX_NODES,
};

struct outgoing {
    struct log log;
    name_t to;
    char *label; /* by which the recipient is found again when it has a new name */
    position_t next;
    position_t acknowledged;
    usec_t advanced_at;
    usec_t waiting_since;
    uint8_t timeouts;
    bool probing; /* nothing more is sent until the recipient has said what it lacks */
};

struct incoming {
    struct log log;
    usec_t heard_at;
};

struct unicast {
    struct packets packets;
    struct log_index outgoing;
    struct log_index incoming;
};

/* Returns false if there is no room. */
bool unicast_submit(struct unicast *unicast, const struct parcel *parcel);

/* `new_tree`: the routes have been repaired, so each recipient is asked at once what it lacks. */
void unicast_step(struct unicast *unicast, bool new_tree);
usec_t unicast_deadline(const struct unicast *unicast);
void unicast_read(struct unicast *unicast, struct frame_in *in);

/* Whether a recipient has been silent for so long that it may have a new name. */
bool unicast_seeks_recipient(const struct unicast *unicast);

/* Whether all that was sent has been acknowledged. */
bool unicast_is_idle(const struct unicast *unicast);

/* Forgets the logs that are done with or too old, and repairs the rest. */
void unicast_review(struct unicast *unicast);
void unicast_free(struct unicast *unicast);

#endif
