/* What a sender knows of the chosen nodes, and of their receivers. */
#ifndef MDST_CTL_AUDIENCE_H
#define MDST_CTL_AUDIENCE_H

#include "ctl/nodes/choice.h"
#include "ctl/transfer/wire.h"

/* The others do not wait for a receiver that is silent for longer. It can catch up later. */
#define LONGEST_HOLDUP SECOND

enum presence {
    PRESENCE_UNKNOWN, /* it is in the tree, and has not answered; that fails it in the end */
    PRESENCE_RECEIVER,
    PRESENCE_NO_RECEIVER,
    PRESENCE_LEFT, /* the tree, before it was heard */
    PRESENCE_GONE, /* before the sender began */
};

struct member {
    enum presence presence;
    usec_t silence;         /* since it was last heard */
    struct receipt receipt; /* the latest; no window before the first */
    struct lane *lane;      /* by which it gets the chunks; NULL while it has none */
};

struct audience {
    struct choice choice;
    struct member *members; /* one for each of the choice */
};

/* Takes over the choice. */
struct audience audience_create(struct choice choice);
void audience_free(struct audience *audience);

/* `line` is the daemon's, and names the node. NULL if that was not chosen. */
struct member *audience_hear(struct audience *audience, const json_t *line, uint64_t receiver);
/* These take the last line of a roll call, and a `members` reply. */
void audience_take_unserved(struct audience *audience, const json_t *line);
void audience_follow(struct audience *audience, const json_t *members);

/* Gives up on those that have been silent for longer than `patience`. */
void audience_pass_time(struct audience *audience, usec_t span, usec_t patience);
void member_give_up(struct member *member, const char *reason);

/* Whether it has a receiver, or may have. */
static inline bool member_counts(const struct member *member)
{
    return member->presence <= PRESENCE_RECEIVER;
}

static inline bool member_is_awaited(const struct member *member)
{
    return member_counts(member) && !standing_is_final(member->receipt.standing);
}

static inline bool member_has_it(const struct member *member)
{
    return member->receipt.standing == STANDING_STORED;
}

#endif
