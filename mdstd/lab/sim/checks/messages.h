/*
 * The promise of delivery. At all times a message arrives whole, at most once, only where it
 * should, and after its sender's earlier ones or a notice that they were lost. In the end every
 * running host has what any host that it is connected to has.
 */
#ifndef MDST_LAB_SIM_CHECKS_MESSAGES_H
#define MDST_LAB_SIM_CHECKS_MESSAGES_H

#include "lab/sim/network/network.h"

enum {
    MAX_MESSAGES = 64
};

struct sent_message {
    const struct host *sender;
    const struct host *to; /* NULL for all */
    unsigned sender_boots;
    unsigned to_boots;
    usec_t sent_at;
    size_t size;
    bool counted;
    bool bulk;
};

/* What one host has had since it last started. Bit i stands for message i. */
struct reception {
    unsigned boots;
    uint64_t heard;
    uint64_t excused;  /* by a notice of a gap */
    uint64_t forgiven; /* by one that came when only a restarted host lay within reach */
    uint64_t noticed;  /* heard before such a notice */
};

struct messages {
    struct network *network;
    size_t count;
    size_t first_trusted; /* corruption may have done anything to those before */
    bool enforced;
    bool ever_corrupted;
    bool gaps_expected; /* the history is too short for a split */
    struct sent_message sent[MAX_MESSAGES];
    struct reception *receptions; /* by host */
};

void messages_watch(struct messages *messages, struct network *network);
void messages_release(struct messages *messages);

/* Has the host send to all or to one, if its node takes the message now. `size` is at least 8. */
bool messages_send(struct messages *messages, struct host *sender, const struct host *to,
                   size_t size);

/* Corruption begins or has cleared. Nothing is demanded of the messages sent until it has. */
void messages_set_trust(struct messages *messages, bool trusted);

/* Runs a network that is right until nothing is owed to any host, or fails. */
void messages_await(struct messages *messages, usec_t patience);

#endif
