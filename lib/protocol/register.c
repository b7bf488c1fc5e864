#include "protocol/register.h"

#include "base/memory.h"

static digest_t row_digest(uint16_t number, name_t name, const struct row *row)
{
    uint64_t rest = (uint64_t)row->cycle << 32 | (uint64_t)row->flags << 16 |
                    (uint64_t)row->echo << 8 | row->hold;

    if (!row->present)
        return 0;
    return digest_add(digest_add(digest_add(name, number), row->distance), rest);
}

void tally_add_row(struct tally *tally, uint16_t number, name_t name, const struct row *row)
{
    tally->rows += row_digest(number, name, row);
    tally->usable_rows += row_is_usable(row);
}

void tally_remove_row(struct tally *tally, uint16_t number, name_t name, const struct row *row)
{
    tally->rows -= row_digest(number, name, row);
    tally->usable_rows -= row_is_usable(row);
}

digest_t card_digest(name_t name, const struct card *card)
{
    digest_t digest = digest_add(digest_add(digest_add(0, name), card->parent), card->weight);

    for (const char *c = card->label; *c != '\0'; c++)
        digest = digest_add(digest, (uint8_t)*c);
    return digest != 0 ? digest : 1;
}

struct card *card_create(name_t name, name_t parent, length_t weight, const char *label,
                         size_t label_size)
{
    struct card *card = memory_new(1, sizeof *card + label_size + 1);

    card->parent = parent;
    card->weight = weight;
    memcpy(card->label, label, label_size);
    card->digest = card_digest(name, card);
    return card;
}
