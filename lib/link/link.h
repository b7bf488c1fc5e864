/*
 * One link: a sealed, reliable channel of unit capacity to one neighbour.
 *
 * Greetings open a session (handshake.c). Within it, frames cross one at a time each way and the
 * ends watch each other (session.c). Whatever makes no progress ends the session, and the next one
 * starts from nothing, so the link recovers from any state. link.c moves between the two.
 */
#ifndef MDST_LINK_LINK_H
#define MDST_LINK_LINK_H

#include "base/usec.h"
#include "link/delay.h"
#include "link/wire.h"

/* What all links of one node share. */
struct link_context {
    usec_t now;
    usec_t hello;
    usec_t dead;
    usec_t grace;  /* added to `dead` while the machine is overloaded */
    uint32_t beat; /* any number; it sets this node's place within the hello period */
    uint8_t routing;
    struct entropy entropy;
    /* Offers the candidate to link_disown() on every link of the node; true if one owned it. */
    bool (*disown)(void *owner, uint64_t candidate);
    void *owner;
};

enum link_phase {
    PHASE_DOWN,
    PHASE_OPENING, /* this end has opened a session, and has no proof yet that the other has */
    PHASE_UP,
};

struct handshake {
    uint64_t candidate; /* this end's id in the next session */
    uint64_t to_answer; /* the candidate of a hello that awaits its answer, or 0 */
    uint64_t answered;  /* the last one that was answered */
    usec_t answered_at;
    usec_t greeted_at;
    usec_t heard_at;       /* of the last authentic greeting */
    usec_t first_heard_at; /* of the first in that row */
    uint8_t greetings;     /* sent in this phase; the pause between them doubles */
    uint8_t fruitless;     /* greetings heard in a row that opened nothing */
    bool notice_due;
};

/* The one frame that may be unacknowledged. */
struct outbox {
    usec_t first_sent_at;
    usec_t last_sent_at;
    uint16_t size;
    uint8_t number;
    uint8_t copies; /* sent so far */
    bool outstanding;
    uint8_t frame[MAX_FRAME_SIZE];
};

struct stamp {
    uint32_t value;
    usec_t arrived_at;
};

struct session {
    uint64_t own_id;
    uint64_t peer_id;
    uint32_t counter;      /* of the last segment sent */
    uint32_t peer_counter; /* the highest received */
    uint64_t peer_window;  /* bit i: peer_counter - i was received */
    uint8_t taken;         /* the number of the last frame received */
    bool ack_is_prompt;
    bool reply_due;
    bool ack_deferred;
    uint8_t refusals; /* ICMP errors since the neighbour was last heard, one per probe at most */
    uint8_t probes;   /* sent since the first of them */
    uint8_t stamp_count;
    struct stamp stamps[2]; /* to be echoed, oldest first */
    usec_t heard_at;
    usec_t spoke_at;
    usec_t probed_at;
    usec_t stamped_at;
    usec_t filled_at;    /* when a full-size datagram last set out */
    uint32_t round_trip; /* smoothed; 0 before the first sample */
    uint32_t round_trip_spread;
    struct outbox outbox;
};

struct link {
    /* Set from outside. */
    struct keyring keyring;
    bool enabled;
    bool carrier;
    bool measuring; /* keep `delay` up to date */
    uint64_t retransmissions;

    /* Variables. */
    enum link_phase phase;
    enum link_state finding; /* why it is down, as far as is known */
    usec_t found_at;
    uint8_t peer_version;
    struct handshake handshake;
    struct session session;
    struct delay_filter delay;
    uint8_t farewell_size; /* the ended session's last segment, still to be sent */
    uint8_t farewell[MAX_SEGMENT_OVERHEAD];
};

/* A frame that has arrived for the first time. */
struct arrival {
    const uint8_t *frame;
    size_t size; /* 0 if there was none */
    uint8_t plain[MAX_DATAGRAM_SIZE];
};

void link_init(struct link *link, const struct keyring *keyring);

enum link_state link_state(const struct link *link);

/* Tells the sessions of one link apart; 0 while the link is not up. */
static inline uint64_t link_session(const struct link *link)
{
    return link->phase == PHASE_UP ? link->session.own_id | 1 : 0;
}

enum receipt link_receive(struct link *link, const struct link_context *context,
                          const uint8_t *bytes, size_t size, struct arrival *arrival);

/* Ends a session that has timed out. Call it after the input and before the output of a turn. */
void link_expire(struct link *link, const struct link_context *context);

/* Whether the link takes a frame now. */
static inline bool link_is_free(const struct link *link)
{
    return link->phase == PHASE_UP && !link->session.outbox.outstanding;
}

/* Whether a datagram must go out now anyway, so that a frame would travel for free. */
bool link_owes_hello(const struct link *link, const struct link_context *context);

/* Hands a free link 1 to MAX_FRAME_SIZE bytes, which arrive once unless the session ends. */
void link_submit(struct link *link, const struct link_context *context, const uint8_t *frame,
                 size_t size);

/* Writes the next datagram that is due and returns its size, or 0. */
size_t link_next_datagram(struct link *link, const struct link_context *context, uint8_t *bytes);

usec_t link_deadline(const struct link *link, const struct link_context *context);

/* Ends the session, if there is one, and tells the other end why. */
void link_close(struct link *link, const struct link_context *context, enum farewell why);

/* Writes the last segment of the ended session, if it is still unsent. Returns its size, or 0. */
size_t link_take_farewell(struct link *link, uint8_t *bytes);

void link_enable(struct link *link, const struct link_context *context, bool enabled);
void link_set_carrier(struct link *link, const struct link_context *context, bool carrier);
void link_send_failed(struct link *link, const struct link_context *context);
void link_suspect(struct link *link, const struct link_context *context);

/* This process stood still for that long: the neighbour is not to blame for it. */
void link_excuse(struct link *link, const struct link_context *context, usec_t stall);

/* If the candidate is this link's, it is spent, and the result is true. */
bool link_disown(struct link *link, uint64_t candidate);

#endif
