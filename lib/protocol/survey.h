/*
 * A node's own share of the search for the absolute center (steps 2 and 3 of the paper's protocol
 * MDST): itself, and its links to neighbours of greater name. Routing must be quiet.
 */
#ifndef MDST_PROTOCOL_SURVEY_H
#define MDST_PROTOCOL_SURVEY_H

#include "protocol/state.h"

/* Differs after any change at this node, and from that of any other node. */
static inline digest_t survey_fingerprint(const struct node *node)
{
    return digest_add(digest_add(0, node->name), node->changes);
}

/* The report of this node alone, with the node itself as the center. */
struct report survey_node(struct node *node);

/* Lets this node's links compete with the summary's center. Follows survey_node(). */
void survey_links(struct node *node, struct summary *summary);

/* The order of all candidates: by separation, then a node before a link, then by names. */
bool center_precedes(const struct center *a, const struct center *b);

#endif
