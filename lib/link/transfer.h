/* A session's frames: one at a time each way, at the path's pace and within the node's budget. */
#ifndef MDST_LINK_TRANSFER_H
#define MDST_LINK_TRANSFER_H

#include "link/state.h"

void transfer_receive(struct link *link, const struct link_context *context,
                      const struct segment *segment, usec_t arrived_at, struct whole_frame *whole);

/* When the next part, repeat or filler is due; NEVER while it waits for the budget. */
usec_t transfer_deadline(const struct link *link, const struct link_context *context);
bool transfer_is_due(const struct link *link, const struct link_context *context);
/* Adds that to the segment. */
void transfer_add_part(struct link *link, const struct link_context *context,
                       struct segment *segment);

/* LINK_UP, or why the frame will never arrive. */
enum link_state transfer_health(const struct link *link, const struct link_context *context);

/* Whether a frame has waited for its acknowledgement much longer than loss would explain. */
bool link_is_stalled(const struct link *link, const struct link_context *context);

/* The most bytes that the next frame should have: from PART_SIZE to MAX_FRAME_SIZE. */
size_t link_frame_room(const struct link *link, const struct link_context *context);

/* Hands a free link a frame of 1 or more bytes, which arrives once unless the session ends. */
void link_submit(struct link *link, const struct link_context *context, const uint8_t *frame,
                 size_t size);

#endif
