#include "protocol/check.h"

#include "protocol/broadcast.h"
#include "protocol/port.h"
#include "protocol/publication.h"
#include "protocol/reset.h"
#include "protocol/routing.h"
#include "protocol/tree.h"
#include "protocol/wave.h"

static bool tally_equal(const struct tally *a, const struct tally *b)
{
    return a->rows == b->rows && a->cards == b->cards && a->usable_rows == b->usable_rows;
}

/* No digest covers an absent row, so it has to be blank. */
static bool is_well_formed(const struct row *row)
{
    return row->present || row_equal(row, &(struct row){0});
}

static bool told_is_sound(const struct node *node, const struct port *port)
{
    struct tally tally = {0};

    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        const struct cell *cell = node_cell(node, slot, port);

        tally_add_row(&tally, slot, node->table.destinations[slot].name, &cell->told);
        tally.cards += cell->told_card;
    }
    return tally_equal(&tally, &port->told_tally);
}

static bool heard_is_sound(const struct node *node, const struct port *port)
{
    struct tally tally = {0};
    size_t unnumbered = 0;

    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        const struct cell *cell = node_cell(node, slot, port);
        const struct card *card = cell->heard_card;

        if (!is_well_formed(&cell->heard) ||
            (card != NULL &&
             card->digest != card_digest(node->table.destinations[slot].name, card)))
            return false;
        unnumbered += cell->heard.present;
        tally.cards += card != NULL ? card->digest : 0;
    }
    for (size_t number = 0; number < port->slot_capacity; number++) {
        slot_t slot = port->slots[number];

        if (slot == NO_SLOT)
            continue;
        if (slot >= node->table.capacity || !node_cell(node, slot, port)->heard.present)
            return false;
        tally_add_row(&tally, (slot_t)number, node->table.destinations[slot].name,
                      &node_cell(node, slot, port)->heard);
        unnumbered--;
    }
    return unnumbered == 0 && tally_equal(&tally, &port->heard_tally);
}

/* Each end holds its copies against its sums here, and the two ends then compare their sums. */
static void check_registers(struct node *node, struct port *port)
{
    if (told_is_sound(node, port) && heard_is_sound(node, port))
        port->digest_due = true;
    else
        port_restart(node, port, "a register did not add up to its digest");
}

void check_node(struct node *node)
{
    node->checked_at = node->context.now;
    if (!table_reindex(&node->table))
        node_note_failure(node, NO_PORT, "the table's index was wrong");
    routing_check(node);
    FOR_EACH_ATTACHED_PORT (port, node)
        check_registers(node, port);
    if (node->name == NO_NAME) {
        node_note_failure(node, NO_PORT, "the node had no name");
        reset_order(node, "the node had no name");
    }
    publication_check(node);
    wave_check(node);
    tree_check(node);
    broadcast_check(node);
}
