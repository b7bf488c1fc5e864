/* What is kept of the streams, and for how long: their messages, and their senders' records. */
#ifndef MDST_DELIVERY_HISTORY_H
#define MDST_DELIVERY_HISTORY_H

#include "delivery/stream.h"

/* Drops messages until they fit into the configured size, apart from those a neighbour lacks. */
void history_trim(struct streams *streams);

/* The sender has left the tree. Unless it said so, the listeners are told once. */
void history_note_absence(struct streams *streams, struct stream *stream);

/* Drops the messages and records that are too old, and tells of senders that have left the tree. */
void history_review(struct streams *streams);

#endif
