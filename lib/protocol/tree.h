/*
 * The tree on a verdict's center, and the proof that a node holds all of it.
 *
 * Each node takes as its parent the next hop to the nearer end of the center's link, and writes
 * that on its card. Cards spread along tree links. A node that has heard the whole of every other
 * side tells a tree neighbour that its own side is done, with the sum of the fingerprints and cards
 * in it. When the sides add up to the verdict's fingerprint and the cards held, every node was
 * unchanged from its report until it saw the verdict: the result was exact when it was issued.
 */
#ifndef MDST_PROTOCOL_TREE_H
#define MDST_PROTOCOL_TREE_H

#include "protocol/state.h"

void tree_step(struct node *node);

/* Whether nothing has changed since the verdict, and all neighbours show it or an older one. */
bool tree_is_current(const struct node *node);

/* Has the next step look at every card again. */
void tree_review_cards(struct node *node);

/* The card of that destination: the node's own, or one heard on a tree link other than `but`. */
const struct card *tree_card(const struct node *node, slot_t slot, port_t but);

/* What the register of that port should hold, or NULL. */
const struct card *tree_card_for(const struct node *node, slot_t slot, const struct port *port);

/* Cards wait for the rest of their side, unless they fill a frame already. */
bool tree_cards_are_due(const struct node *node, const struct port *port);

/* Whether that neighbour waits for cards, for a side, or to hear that it is not the parent. */
bool tree_has_news_for(const struct node *node, const struct port *port);

/* Brings the tree's part of a header up to date. It goes with the node's present token. */
void tree_fill_header(const struct node *node, const struct port *port, struct header *header);

/* Works out the parent and the cards to be sent afresh. */
void tree_check(struct node *node);

#endif
