/* Card entries. */
#include <stdlib.h>

#include "protocol/register/codec.h"

/* Should another label pass for the old one, the registers' digests differ at the next check. */
static enum entry_tag tag_for(digest_t digest, digest_t told)
{
    if (digest == 0)
        return ENTRY_CARD_GONE;
    return told != 0 && ((digest ^ told) & CARD_OWNER_BITS) == 0 ? ENTRY_CARD_MOVED : ENTRY_CARD;
}

static void write_text(struct writer *writer, const char *text)
{
    const size_t size = strnlen(text, UINT8_MAX);

    write_u8(writer, (uint8_t)size);
    write_bytes(writer, text, size);
}

bool card_write(struct frame_out *out, slot_t slot, const struct card *card)
{
    struct self *self = out->self;
    digest_t *told = &self_cell(self, slot, out->port)->told_card;
    const digest_t digest = card_digest_on(out->port, self->table.destinations[slot].name, card);
    const enum entry_tag tag = tag_for(digest, *told);
    const bool is_tagged = card != NULL && tag == ENTRY_CARD && port_carries_tags(out->port) &&
                           *tags_after(card->label) != '\0';
    size_t start = out->writer.size;

    if (digest == *told)
        return true;
    write_u8(&out->writer, (uint8_t)(is_tagged ? ENTRY_CARD_TAGGED : tag));
    write_name(out, self->table.destinations[slot].name);
    if (card != NULL && tag != ENTRY_CARD_GONE) {
        write_name(out, card->parent);
        write_length(&out->writer, card->weight);
    }
    if (card != NULL && tag == ENTRY_CARD) {
        write_text(&out->writer, card->label);
        write_bytes(&out->writer, address_after(card->label), 1U + *address_after(card->label));
    }
    if (is_tagged)
        write_text(&out->writer, tags_after(card->label));
    if (!writer_keep(&out->writer, start))
        return false;
    out->port->told_tally.cards += digest - *told;
    *told = digest;
    self->counters.entries_sent++;
    if (card == NULL)
        self_review_route(self, slot); /* the slot may be free now */
    return true;
}

static struct card *decode(struct frame_in *in, uint8_t tag, name_t name, const struct card *old)
{
    name_t parent = read_name(in);
    length_t weight = read_length(&in->reader);

    if (tag == ENTRY_CARD_MOVED) {
        in->reader.failed |= old == NULL;
        if (in->reader.failed)
            return NULL;
        return card_create(name, parent, weight, card_owner(old));
    }

    struct owner owner = {.label_size = read_u8(&in->reader),
                          .tags = port_carries_tags(in->port) ? "" : TAGS_UNKNOWN,
                          .tags_size = MAX_TAGS_SIZE};

    owner.label = (const char *)read_bytes(&in->reader, owner.label_size);
    owner.address = read_bytes(&in->reader, 1);
    if (owner.address != NULL)
        in->reader.failed |=
            read_bytes(&in->reader, *owner.address) == NULL || *owner.address > MAX_ADDRESS_SIZE;
    if (tag == ENTRY_CARD_TAGGED) {
        owner.tags_size = read_u8(&in->reader);
        owner.tags = (const char *)read_bytes(&in->reader, owner.tags_size);
    }
    return in->reader.failed ? NULL : card_create(name, parent, weight, owner);
}

void card_read(struct frame_in *in, uint8_t tag)
{
    struct self *self = in->self;
    name_t name = read_name(in);
    slot_t slot = in->reader.failed ? NO_SLOT : self_slot(self, name);

    if (slot == NO_SLOT) {
        in->reader.failed = true;
        return;
    }

    struct card **heard = &self_cell(self, slot, in->port)->heard_card;
    struct card *old = *heard;

    in->port->heard_tally.cards -= card_digest_on(in->port, name, old);
    *heard = tag != ENTRY_CARD_GONE ? decode(in, tag, name, old) : NULL;
    free(old);
    in->port->heard_tally.cards += card_digest_on(in->port, name, *heard);
    if (*heard == NULL)
        self_review_route(self, slot);
    slot_set_put(&self->stale_cards, slot, true);
}
