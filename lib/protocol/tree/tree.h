/*
 * The tree layer: the tree itself, which the paper describes but does not build. It reads the
 * routes and the wave, and writes the cards, the headers' confirmations and the result.
 *
 * Each node writes its parent towards the wave's anchor on a card. The cards go up the wave ahead
 * of each report, and all others come down ahead of the verdict; only those that differ are sent.
 * With the verdict a parent confirms which of a child's reports it rests on. A node is stable while
 * that is its present one, so that nothing has changed here since.
 *
 * With `witnesses` only the center's cards come down, unless a subtree wants the others.
 */
#ifndef MDST_PROTOCOL_TREE_TREE_H
#define MDST_PROTOCOL_TREE_TREE_H

#include "protocol/center/wave.h"
#include "protocol/tree/publication.h"

/* What a neighbour is in the wave's tree. */
enum link_role {
    ROLE_NONE,
    ROLE_PARENT,
    ROLE_CHILD,
    ROLE_CURIOUS_CHILD, /* witnesses: one that wants all cards */
};

struct tree {
    struct self *self;
    const struct routing *routing;
    const struct wave *wave;
    uint8_t *roles;     /* by port, as of the last report */
    uint8_t *branches;  /* witnesses: by port, whether it leads to a child in the certified tree */
    bool wants_members; /* an order */
    bool needs_members; /* to find a recipient */
    struct card *card;
    port_t parent;    /* the one on the card */
    digest_t anchor;  /* that the card was written for */
    uint64_t changes; /* the node's count when its card was last looked at */
    bool stable;
    struct publication publication;
};

/* From the first certified tree on. */
static inline bool tree_has_result(const struct tree *tree)
{
    return tree->publication.result.count > 0;
}

static inline bool tree_is_stable(const struct tree *tree)
{
    return tree->stable && tree->changes == tree->self->changes && tree_has_result(tree);
}

static inline bool tree_wants_members(const struct tree *tree)
{
    return tree->wants_members || tree->needs_members;
}

/* Whether the link is in the last certified tree. */
bool tree_has_link(const struct tree *tree, const struct port *port);

/* Where a packet for that name goes next, or NO_PORT. Without a route, that is along the wave. */
port_t tree_next_hop(const struct tree *tree, name_t destination);

/* Whether the stable tree has that node. False too if this node cannot tell; see tree_knows_all().
 */
bool tree_has_member(const struct tree *tree, name_t name);

static inline bool tree_knows_all(const struct tree *tree)
{
    return tree_is_stable(tree) && (tree->publication.result.is_whole || wave_is_root(tree->wave));
}

/* The port's session has ended or begun. */
void tree_forget_port(struct tree *tree, const struct port *port);

void tree_step(struct tree *tree);

/* Adds the cards that are due, as far as they fit. */
void tree_write(const struct tree *tree, struct frame_out *out);

/* Whether that neighbour waits for cards or for a confirmation. */
bool tree_has_news_for(const struct tree *tree, const struct port *port);

/* Brings the tree's part of a header up to date, once the wave's part and the token are. */
void tree_fill_header(const struct tree *tree, const struct port *port, struct header *header);

/* Works out the result, the card and the cards to be sent afresh. */
void tree_check(struct tree *tree);

#endif
