#include "protocol/tree/tree.h"

#include <stdlib.h>

#include "protocol/tree/shape.h"

/* Roughly, with short labels. */
enum {
    CARDS_PER_DATAGRAM = 64
};

/* Between reports the tree may change many times, and the cards need not follow that. */
static bool is_planted(const struct tree *tree)
{
    return tree->wave->reported && tree->wave->on_found_center &&
           tree->changes == tree->self->changes;
}

static void write_own_card(struct tree *tree)
{
    struct self *self = tree->self;
    const struct port *parent =
        self_attached_port(self, shape_parent(tree->routing, wave_anchor(tree->wave)));
    const slot_t own = table_find(&self->table, self->name);

    free(tree->card);
    tree->card = card_create(
        self->name, parent != NULL ? parent->peer : NO_NAME, parent != NULL ? parent->weight : 0,
        (struct owner){self->settings.label, MAX_LABEL_SIZE, (const uint8_t *)&self->address,
                       self->settings.tags, MAX_TAGS_SIZE});
    tree->parent = parent != NULL ? parent->id : NO_PORT;
    tree->changes = self->changes;
    if (own != NO_SLOT)
        slot_set_put(&self->stale_cards, own, true);
}

bool tree_has_link(const struct tree *tree, const struct port *port)
{
    const struct result *result = &tree->publication.result;
    const struct member *peer = result_find(result, port->peer);

    return port->id == result->parent ||
           (peer != NULL && peer->parent == tree->self->name && peer->weight == port->weight);
}

void tree_forget_port(struct tree *tree, const struct port *port)
{
    if (tree->roles[port->id] != ROLE_NONE)
        self_mark_all(tree->self, &tree->self->stale_cards);
    tree->roles[port->id] = ROLE_NONE;
}

/* Returns whether any has changed. */
static bool assign_roles(struct tree *tree)
{
    bool changed = false;

    FOR_EACH_ATTACHED_PORT (port, tree->self) {
        const uint8_t role = port->id == tree->wave->place.parent        ? ROLE_PARENT
                             : place_has_child(&tree->wave->place, port) ? ROLE_CHILD
                                                                         : ROLE_NONE;

        changed |= role != tree->roles[port->id];
        tree->roles[port->id] = role;
    }
    return changed;
}

/* What the register of that port should hold, or NULL. */
static const struct card *card_for(const struct tree *tree, slot_t slot, const struct port *port)
{
    if (tree->roles[port->id] == ROLE_NONE ||
        tree->self->table.destinations[slot].card_from == port->id)
        return NULL;
    return card_held(tree->self, tree->card, slot);
}

/*
 * A child's card is newer than the parent's copy of it. One that is missing before the confirmation
 * is probably on its way by another link, so only the parent is told. Returns whether others wait.
 */
static bool pass_card_on(struct tree *tree, slot_t slot, bool confirmed)
{
    port_t *from = &tree->self->table.destinations[slot].card_from;
    const port_t before = *from;
    bool deferred = false;

    *from = NO_PORT;
    FOR_EACH_ATTACHED_PORT (port, tree->self) {
        const uint8_t role = tree->roles[port->id];

        if (self_cell(tree->self, slot, port)->heard_card != NULL &&
            (role == ROLE_CHILD || (role == ROLE_PARENT && *from == NO_PORT)))
            *from = port->id;
    }
    if (tree->self->table.destinations[slot].name == tree->self->name)
        *from = NO_PORT;
    if (*from != before)
        tree->publication.made_from = 0;
    FOR_EACH_ATTACHED_PORT (port, tree->self) {
        const struct card *card = card_for(tree, slot, port);
        const bool differs = card_digest_on(port, tree->self->table.destinations[slot].name,
                                            card) != self_cell(tree->self, slot, port)->told_card;
        const bool waits =
            differs && card == NULL && !confirmed && tree->roles[port->id] != ROLE_PARENT;

        slot_set_put(&port->unsent_cards, slot, differs && !waits);
        deferred |= waits;
    }
    return deferred;
}

static bool is_confirmed(const struct tree *tree)
{
    const struct wave *wave = tree->wave;
    const struct verdict *verdict = &wave->token.verdict;
    const struct port *parent = self_attached_port(tree->self, wave->place.parent);

    if (verdict->kind != VERDICT_SETTLED)
        return false;
    if (wave_is_root(wave))
        return wave->report.balance == 0 &&
               verdict->summary.fingerprint == wave->report.summary.fingerprint;
    return parent != NULL && header_has(&parent->heard, HEADER_CONFIRMS) &&
           parent->heard.confirmed == wave->report.summary.fingerprint &&
           verdict_equal(&parent->heard.token.verdict, verdict);
}

static struct result_basis result_basis(const struct tree *tree)
{
    return (struct result_basis){tree->self, &tree->wave->token.verdict.summary, tree->card,
                                 tree->parent, tree->routing->routes};
}

static bool publish(struct tree *tree)
{
    const struct verdict *verdict = &tree->wave->token.verdict;
    const struct result_basis parts = result_basis(tree);
    digest_t basis = digest_add(digest_words(verdict, sizeof *verdict), tree->self->changes);

    /* A card that comes by another way may have lost its tags, or got them back. */
    FOR_EACH_ATTACHED_PORT (port, tree->self)
        basis += port->heard_tally.cards;
    if (tree->publication.made_from == basis && tree_has_result(tree))
        return true;
    if (!publication_make(&tree->publication, &parts))
        return false;
    tree->publication.made_from = basis;
    return true;
}

void tree_step(struct tree *tree)
{
    struct slot_set *stale = &tree->self->stale_cards;

    tree->stable = false;
    if (!tree->wave->reported || !tree->wave->on_found_center)
        return;

    const digest_t anchor = digest_words(wave_anchor(tree->wave), sizeof(struct center));
    const bool confirmed = is_confirmed(tree);

    if (assign_roles(tree))
        self_mark_all(tree->self, stale);
    if (tree->anchor != anchor || tree->card == NULL || tree->changes != tree->self->changes)
        write_own_card(tree);
    tree->anchor = anchor;
    for (uint64_t left = length_min(stale->count, tree->self->table.capacity); left > 0; left--) {
        const slot_t slot = slot_set_take(stale);

        if (slot != NO_SLOT && pass_card_on(tree, slot, confirmed))
            slot_set_put(stale, slot, true);
    }
    tree->stable = confirmed && publish(tree);
}

/* Downwards they wait for the verdict, unless they fill a datagram already. */
static bool cards_are_due(const struct tree *tree, const struct port *port)
{
    return port->unsent_cards.count > 0 && is_planted(tree) &&
           (tree->stable || tree->roles[port->id] == ROLE_PARENT ||
            port->unsent_cards.count >= CARDS_PER_DATAGRAM);
}

void tree_write(const struct tree *tree, struct frame_out *out)
{
    struct port *port = out->port;

    if (!cards_are_due(tree, port))
        return;
    for (slot_t slot; (slot = slot_set_take(&port->unsent_cards)) != NO_SLOT;) {
        if (!card_write(out, slot, card_for(tree, slot, port))) {
            slot_set_put(&port->unsent_cards, slot, true);
            return;
        }
    }
}

static bool may_confirm(const struct tree *tree, const struct port *port)
{
    return tree_is_stable(tree) && tree->roles[port->id] == ROLE_CHILD &&
           port->unsent_cards.count == 0;
}

bool tree_has_news_for(const struct tree *tree, const struct port *port)
{
    const struct header *told = &port->told;

    if (!may_confirm(tree, port))
        return cards_are_due(tree, port);
    return !header_has(told, HEADER_CONFIRMS) ||
           told->confirmed != port->heard.report.summary.fingerprint ||
           !verdict_equal(&told->token.verdict, &tree->wave->token.verdict);
}

/* Neither a report nor a confirmation overtakes the cards that it stands for. */
void tree_fill_header(const struct tree *tree, const struct port *port, struct header *header)
{
    if (tree->wave->on_found_center && port->unsent_cards.count > 0)
        header_set(header, HEADER_REPORTED, false);
    /* A confirmation holds for one verdict. A change does not take it back: the next verdict does.
     */
    if (cards_are_due(tree, port) ||
        !verdict_equal(&header->token.verdict, &port->told.token.verdict))
        header_set(header, HEADER_CONFIRMS, false);
    if (may_confirm(tree, port)) {
        header_set(header, HEADER_CONFIRMS, true);
        header->confirmed = port->heard.report.summary.fingerprint;
    }
}

void tree_check(struct tree *tree)
{
    struct result_basis parts = result_basis(tree);
    bool counted = slot_set_recount(&tree->self->stale_cards);

    if (tree_is_stable(tree) && !publication_check(&tree->publication, &parts))
        self_note_failure(tree->self, NO_PORT, "the result was not what the cards give");
    FOR_EACH_ATTACHED_PORT (port, tree->self)
        counted &= slot_set_recount(&port->unsent_cards);
    if (!counted)
        self_note_failure(tree->self, NO_PORT, "the cards were miscounted");
    self_mark_all(tree->self, &tree->self->stale_cards);
    tree->changes = ~tree->self->changes; /* so that the next step writes the card again */
}
