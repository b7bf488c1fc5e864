#include "link/train.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* The first part from there on that is not in the set, or `parts`. */
static size_t first_lacking(const struct part_set *set, size_t from, size_t parts)
{
    while (from < parts && part_set_has(set, from))
        from++;
    return from < parts ? from : parts;
}

static size_t last_lacking(const struct part_set *set, size_t parts)
{
    size_t part = parts - 1;

    while (part > 0 && part_set_has(set, part))
        part--;
    return part;
}

static size_t count_lacking(const struct part_set *set, size_t parts)
{
    size_t count = 0;

    for (size_t part = 0; part < parts; part++)
        count += !part_set_has(set, part);
    return count;
}

void outbox_load(struct outbox *outbox, const uint8_t *frame, size_t size, usec_t now)
{
    free(outbox->frame);
    *outbox = (struct outbox){.frame = size > 0 ? memory_copy(frame, size) : NULL,
                              .size = size,
                              .advanced_at = now,
                              .number = outbox->number + 1,
                              .outstanding = true};
}

size_t outbox_lacks(const struct outbox *outbox)
{
    return count_lacking(&outbox->delivered, outbox_parts(outbox));
}

size_t outbox_next_cost(const struct outbox *outbox)
{
    if (outbox_parts(outbox) == 1 && outbox->size > 0)
        return outbox->size + MAX_SEGMENT_OVERHEAD;
    return MAX_DATAGRAM_SIZE * (outbox->copies > 0 ? 1 : outbox_lacks(outbox));
}

void outbox_next_part(struct outbox *outbox, struct segment *segment, usec_t now)
{
    const size_t parts = outbox_parts(outbox);
    const size_t last = last_lacking(&outbox->delivered, parts);
    const size_t swept = first_lacking(&outbox->delivered, outbox->next, parts);
    const size_t part = outbox->copies == 0 && swept < last ? swept : last;
    const bool is_first_copy = outbox->copies == 0 && !outbox->reported;

    segment->flags |= SEGMENT_FRAME | (is_first_copy ? 0 : SEGMENT_RESENT);
    segment->number = outbox->number;
    segment->part = (uint16_t)part;
    segment->parts = (uint16_t)parts;
    if (outbox->frame == NULL) {
        segment->flags |= SEGMENT_FILLER;
    } else {
        segment->frame = outbox->frame + part * PART_SIZE;
        segment->frame_size = (size_t)usec_min(outbox->size - part * PART_SIZE, PART_SIZE);
    }
    if (parts > 1)
        segment->flags |= part == last ? SEGMENT_PART | SEGMENT_POLL : SEGMENT_PART;
    if (is_first_copy && part == 0)
        outbox->began_at = now;
    if (is_first_copy)
        outbox->all_sent_at = now;
    if (outbox->copies == 0)
        outbox->advanced_at = now;
    outbox->next = part == last ? 0 : (uint16_t)(part + 1);
    if (part == last && outbox->copies < UINT8_MAX)
        outbox->copies++;
    outbox->last_sent_at = now;
}

struct passage outbox_passage(const struct outbox *outbox, const struct part_set *received,
                              bool may_be_repeat)
{
    const size_t parts = outbox_parts(outbox);
    const usec_t sending = outbox->all_sent_at - usec_min(outbox->all_sent_at, outbox->began_at);
    struct passage passage = {.sent = parts};
    size_t first = 0;
    size_t last = 0;

    for (size_t part = 0; part < parts - (may_be_repeat && outbox->copies > 1); part++) {
        if (part_set_has(received, part)) {
            first = passage.arrived++ == 0 ? part : first;
            last = part;
        }
    }
    passage.sending = sending * (last - first) / usec_max(parts - 1, 1);
    return passage;
}

bool outbox_take_bitmap(struct outbox *outbox, const struct part_set *received, usec_t now)
{
    const bool is_news = count_lacking(received, outbox_parts(outbox)) < outbox_lacks(outbox);

    /* Only a corrupt copy has more than the other end, but any old answer has less. */
    if (is_news || outbox->copies > 2)
        outbox->delivered = *received;
    if (is_news) {
        outbox->advanced_at = now;
        outbox->copies = 0;
        outbox->next = 0;
        outbox->reported = true;
    }
    return is_news;
}

bool outbox_lost_head(const struct outbox *outbox, const struct part_set *received)
{
    const size_t parts = outbox_parts(outbox);
    size_t part = 0;

    for (unsigned lost = 0; lost < SHORTEST_BUNDLE; lost++, part++) {
        part = first_lacking(&outbox->delivered, part, parts);
        if (part == parts || part_set_has(received, part))
            return false;
    }
    return true;
}

void outbox_finish(struct outbox *outbox)
{
    free(outbox->frame);
    outbox->frame = NULL;
    outbox->size = 0;
    outbox->outstanding = false;
}

bool inbox_take_part(struct inbox *inbox, const struct segment *segment, usec_t arrived_at,
                     struct whole_frame *whole)
{
    const size_t parts = segment->parts;

    if (!(segment->flags & SEGMENT_PART)) {
        whole->bytes = segment->frame;
        whole->size = segment->frame_size;
        inbox->first_at = inbox->last_at = 0;
        return true;
    }
    if (inbox->parts != parts) {
        free(inbox->frame);
        *inbox = (struct inbox){.frame = memory_new(parts, PART_SIZE), .parts = parts};
    }
    memcpy(inbox->frame + (size_t)segment->part * PART_SIZE, segment->frame, segment->frame_size);
    part_set_add(&inbox->received, segment->part);
    if (!(segment->flags & SEGMENT_RESENT)) {
        inbox->first_at = inbox->first_at == 0 ? arrived_at : inbox->first_at;
        inbox->last_at = arrived_at;
    }
    if (segment->part == parts - 1)
        inbox->last_part_size = (uint16_t)segment->frame_size;
    if (!part_set_has(&inbox->received, parts - 1) ||
        first_lacking(&inbox->received, 0, parts) < parts)
        return false;
    whole->bytes = whole->storage = inbox->frame;
    whole->size = (parts - 1) * PART_SIZE + (size_t)usec_min(inbox->last_part_size, PART_SIZE);
    *inbox = (struct inbox){.first_at = inbox->first_at, .last_at = inbox->last_at};
    return true;
}
