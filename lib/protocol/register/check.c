#include "protocol/register/check.h"

static bool tally_equal(const struct tally *a, const struct tally *b)
{
    return a->rows == b->rows && a->cards == b->cards && a->usable_rows == b->usable_rows;
}

/* No digest covers an absent row, so it has to be blank. */
static bool is_well_formed(const struct row *row)
{
    return row->present || row_equal(row, &(struct row){0});
}

static bool told_is_sound(const struct self *self, const struct port *port)
{
    struct tally tally = {0};

    for (slot_t slot = 0; slot < self->table.capacity; slot++) {
        const struct cell *cell = self_cell(self, slot, port);

        tally_add_row(&tally, slot, self->table.destinations[slot].name, &cell->told);
        tally.cards += cell->told_card;
    }
    return tally_equal(&tally, &port->told_tally);
}

static bool heard_is_sound(const struct self *self, const struct port *port)
{
    struct tally tally = {0};
    size_t unnumbered = 0;

    for (slot_t slot = 0; slot < self->table.capacity; slot++) {
        const struct cell *cell = self_cell(self, slot, port);
        const struct card *card = cell->heard_card;
        const name_t name = self->table.destinations[slot].name;

        if (!is_well_formed(&cell->heard) ||
            (card != NULL && card->digest != card_digest(name, card, true)))
            return false;
        unnumbered += cell->heard.present;
        tally.cards += card_digest_on(port, name, card);
    }
    for (size_t number = 0; number < port->slot_capacity; number++) {
        slot_t slot = port->slots[number];

        if (slot == NO_SLOT)
            continue;
        if (slot >= self->table.capacity || !self_cell(self, slot, port)->heard.present)
            return false;
        tally_add_row(&tally, (slot_t)number, self->table.destinations[slot].name,
                      &self_cell(self, slot, port)->heard);
        unnumbered--;
    }
    return unnumbered == 0 && tally_equal(&tally, &port->heard_tally);
}

bool registers_are_sound(const struct self *self, const struct port *port)
{
    return told_is_sound(self, port) && heard_is_sound(self, port);
}
