#include "protocol/register/register.h"

#include "base/memory.h"

digest_t card_digest(name_t name, const struct card *card, bool with_tags)
{
    const char *tags = tags_after(card->label);
    const size_t size = (size_t)(tags - card->label) + (with_tags ? strlen(tags) : 0);
    digest_t owner = digest_add(0, name);

    for (size_t i = 0; i < size; i++)
        owner = owner * UINT64_C(0x100000001b3) + (uint8_t)card->label[i];
    owner = scramble(owner);

    const digest_t whole = digest_add(digest_add(owner, card->parent), card->weight);

    return (owner & CARD_OWNER_BITS) | (whole & ~CARD_OWNER_BITS) | 1;
}

struct card *card_create(name_t name, name_t parent, length_t weight, struct owner owner)
{
    const size_t label_size = strnlen(owner.label, owner.label_size);
    const size_t address_size = 1U + *owner.address;
    const size_t tags_size = strnlen(owner.tags, owner.tags_size);
    struct card *card = memory_new(1, sizeof *card + label_size + address_size + tags_size + 2);

    card->parent = parent;
    card->weight = weight;
    memcpy(card->label, owner.label, label_size);
    memcpy(card->label + label_size + 1, owner.address, address_size);
    memcpy(card->label + label_size + 1 + address_size, owner.tags, tags_size);
    card->digest = card_digest(name, card, true);
    return card;
}
