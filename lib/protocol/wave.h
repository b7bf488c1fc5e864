/*
 * The wave: the census of names, the finding of the least center, and the proof that routing has
 * ended, in one pass up to the root and one back. The root is the least name.
 *
 * Up. A quiet node whose children have all reported adds its own share and reports to its next hop
 * to the root. It takes the report back as soon as it is no longer quiet. Each report carries a
 * balance, in which every link's two copies cancel if they agree. A balance of zero at the root
 * means that the reporting nodes' routes are a fixed point of one another's, and therefore exact.
 *
 * Down. The root sends its verdict back in a token. The verdict holds the sum of the reporters'
 * fingerprints, by which tree.c proves that none of them has changed in the meantime.
 */
#ifndef MDST_PROTOCOL_WAVE_H
#define MDST_PROTOCOL_WAVE_H

#include "protocol/state.h"

void wave_step(struct node *node);

/* When the node will have been quiet long enough to report, or NEVER. */
usec_t wave_deadline(const struct node *node);

/*
 * Whether the token is worth a frame. A root's first token and a roll call cross every link, so
 * that a twin root cannot miss them. Later verdicts keep to the root's tree.
 */
bool wave_token_is_due(const struct node *node, const struct header *heard,
                       const struct header *wanted);

/* Brings the wave's part of a header up to date, apart from the token. */
void wave_fill_header(const struct node *node, const struct port *port, struct header *header);

/* Has this node's share worked out afresh; the root also issues a fresh token. */
void wave_check(struct node *node);

#endif
