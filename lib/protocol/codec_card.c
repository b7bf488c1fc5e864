/* Card entries. */
#include <stdlib.h>

#include "protocol/codec.h"
#include "protocol/routing.h"
#include "protocol/tree.h"

static bool card_write(struct frame_out *out, slot_t slot)
{
    struct node *node = out->node;
    const struct card *card = tree_card_for(node, slot, out->port);
    digest_t *told = &node_cell(node, slot, out->port)->told_card;
    digest_t digest = card != NULL ? card->digest : 0;
    size_t start = out->writer.size;

    if (digest == *told)
        return true;
    write_u8(&out->writer, card != NULL ? ENTRY_CARD : ENTRY_CARD_GONE);
    write_name(out, node->table.destinations[slot].name);
    if (card != NULL) {
        size_t label_size = strnlen(card->label, MAX_LABEL_SIZE);

        write_name(out, card->parent);
        write_length(&out->writer, card->weight);
        write_u8(&out->writer, (uint8_t)label_size);
        write_bytes(&out->writer, card->label, label_size);
    }
    if (!writer_keep(&out->writer, start))
        return false;
    out->port->told_tally.cards += digest - *told;
    *told = digest;
    node->counters.entries_sent++;
    if (card == NULL)
        routing_review(node, slot); /* the slot may be free now */
    return true;
}

void cards_write(struct frame_out *out)
{
    for (slot_t slot; (slot = slot_set_take(&out->port->unsent_cards)) != NO_SLOT;) {
        if (!card_write(out, slot)) {
            slot_set_put(&out->port->unsent_cards, slot, true);
            return;
        }
    }
}

static struct card *decode(struct frame_in *in, name_t name)
{
    name_t parent = read_name(in);
    length_t weight = read_length(&in->reader);
    uint8_t label_size = read_u8(&in->reader);
    const uint8_t *label = read_bytes(&in->reader, label_size);

    if (in->reader.failed)
        return NULL;
    return card_create(name, parent, weight, (const char *)label, label_size);
}

void card_read(struct frame_in *in, uint8_t tag)
{
    struct node *node = in->node;
    name_t name = read_name(in);
    slot_t slot = in->reader.failed ? NO_SLOT : routing_slot(node, name);

    if (slot == NO_SLOT) {
        in->reader.failed = true;
        return;
    }

    struct card **heard = &node_cell(node, slot, in->port)->heard_card;

    if (*heard != NULL)
        in->port->heard_tally.cards -= (*heard)->digest;
    free(*heard);
    *heard = tag == ENTRY_CARD ? decode(in, name) : NULL;
    if (*heard != NULL)
        in->port->heard_tally.cards += (*heard)->digest;
    else
        routing_review(node, slot);
    slot_set_put(&node->tree.stale, slot, true);
}
