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
    return tree->wave->reported && wave_carries_cards(tree->wave) &&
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

    if (self_uses_witnesses(tree->self))
        return port->id == result->parent || tree->branches[port->id];
    return port->id == result->parent ||
           (peer != NULL && peer->parent == tree->self->name && peer->weight == port->weight);
}

static bool is_child(uint8_t role)
{
    return role == ROLE_CHILD || role == ROLE_CURIOUS_CHILD;
}

port_t tree_next_hop(const struct tree *tree, name_t destination)
{
    const struct self *self = tree->self;
    const slot_t slot = table_find(&self->table, destination);
    const port_t routed = routing_next_hop(tree->routing, destination);

    if (routed != NO_PORT || !self_uses_witnesses(self))
        return routed;
    if (slot != NO_SLOT) {
        const struct port *below =
            self_attached_port(self, self->table.destinations[slot].card_from);

        if (below != NULL && is_child(tree->roles[below->id]))
            return below->id;
    }
    return self_attached_port(self, tree->wave->place.parent) != NULL ? tree->wave->place.parent
                                                                      : NO_PORT;
}

bool tree_has_member(const struct tree *tree, name_t name)
{
    const slot_t slot = table_find(&tree->self->table, name);

    return slot != NO_SLOT && card_held(tree->self, tree->card, slot) != NULL;
}

void tree_forget_port(struct tree *tree, const struct port *port)
{
    if (tree->roles[port->id] != ROLE_NONE)
        self_mark_all(tree->self, &tree->self->stale_cards);
    tree->roles[port->id] = ROLE_NONE;
}

static enum link_role role_of(const struct tree *tree, const struct port *port)
{
    if (port->id == tree->wave->place.parent)
        return ROLE_PARENT;
    if (!place_has_child(&tree->wave->place, port))
        return ROLE_NONE;
    return !self_uses_witnesses(tree->self) || header_has(&port->heard, HEADER_WANTS_CARDS)
               ? ROLE_CURIOUS_CHILD
               : ROLE_CHILD;
}

static bool wants_cards(const struct tree *tree)
{
    FOR_EACH_ATTACHED_PORT (port, tree->self) {
        if (role_of(tree, port) == ROLE_CURIOUS_CHILD)
            return true;
    }
    return tree_wants_members(tree);
}

/* For a node that is confirmed. */
static bool has_all_cards(const struct tree *tree)
{
    const struct port *parent = self_attached_port(tree->self, tree->wave->place.parent);

    return !self_uses_witnesses(tree->self) || wave_is_root(tree->wave) ||
           (parent != NULL && header_has(&parent->heard, HEADER_ALL_CARDS));
}

/* Returns whether any has changed. */
static bool assign_roles(struct tree *tree)
{
    bool changed = false;

    FOR_EACH_ATTACHED_PORT (port, tree->self) {
        const uint8_t role = (uint8_t)role_of(tree, port);

        changed |= role != tree->roles[port->id];
        tree->roles[port->id] = role;
    }
    return changed;
}

/* What the register of that port should hold, or NULL. */
static const struct card *card_for(const struct tree *tree, slot_t slot, const struct port *port)
{
    const struct destination *destination = &tree->self->table.destinations[slot];
    const struct center *anchor = wave_anchor(tree->wave);

    if (tree->roles[port->id] == ROLE_NONE || destination->card_from == port->id ||
        (tree->roles[port->id] == ROLE_CHILD && destination->name != anchor->u &&
         destination->name != anchor->v))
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
            (is_child(role) || (role == ROLE_PARENT && *from == NO_PORT)))
            *from = port->id;
    }
    if (tree->self->table.destinations[slot].name == tree->self->name)
        *from = NO_PORT;
    if (*from != before && tree->publication.result.is_whole)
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
    return (struct result_basis){tree->self,
                                 &tree->wave->token.verdict.summary,
                                 tree->card,
                                 tree->parent,
                                 tree->routing->routes,
                                 has_all_cards(tree) &&
                                     (tree_wants_members(tree) || !self_uses_witnesses(tree->self)),
                                 tree->branches};
}

static void find_branches(struct tree *tree)
{
    FOR_EACH_PORT (port, tree->self)
        tree->branches[port->id] =
            port->session != 0 && shape_has_child(tree->self, wave_anchor(tree->wave), port);
}

static bool publish(struct tree *tree)
{
    const struct verdict *verdict = &tree->wave->token.verdict;
    const struct result_basis parts = result_basis(tree);
    digest_t basis = digest_add(digest_words(verdict, sizeof *verdict), tree->self->changes);

    /* A card that comes by another way may have lost its tags, or got them back. */
    FOR_EACH_ATTACHED_PORT (port, tree->self)
        basis += parts.is_whole ? port->heard_tally.cards : 0;
    basis += parts.is_whole;
    if (tree->publication.made_from == basis && tree_has_result(tree))
        return true;
    if (self_uses_witnesses(tree->self))
        find_branches(tree);
    if (!publication_make(&tree->publication, &parts))
        return false;
    tree->publication.made_from = basis;
    return true;
}

void tree_step(struct tree *tree)
{
    struct slot_set *stale = &tree->self->stale_cards;

    tree->stable = false;
    if (!tree->wave->reported || !wave_carries_cards(tree->wave))
        return;

    const digest_t anchor = digest_words(wave_anchor(tree->wave), sizeof(struct center));
    const bool confirmed = tree->wave->on_found_center && is_confirmed(tree);

    if (assign_roles(tree) || (tree->anchor != anchor && self_uses_witnesses(tree->self)))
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

/* Downwards they wait for the verdict, unless they fill a datagram and the next one is likely. */
static bool cards_are_due(const struct tree *tree, const struct port *port)
{
    return port->unsent_cards.count > 0 && is_planted(tree) &&
           (tree->stable || tree->roles[port->id] == ROLE_PARENT ||
            (port->unsent_cards.count >= CARDS_PER_DATAGRAM && !self_uses_witnesses(tree->self)));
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
    return tree_is_stable(tree) && is_child(tree->roles[port->id]) && port->unsent_cards.count == 0;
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
    const bool is_new = !verdict_equal(&header->token.verdict, &port->told.token.verdict);

    if (wave_carries_cards(tree->wave) && port->unsent_cards.count > 0)
        header_set(header, HEADER_REPORTED, false);
    /* A confirmation holds for one verdict. A change does not take it back: the next one does. */
    if (is_new || (cards_are_due(tree, port) && !self_uses_witnesses(tree->self)))
        header_set(header, HEADER_CONFIRMS, false);
    if (may_confirm(tree, port)) {
        header_set(header, HEADER_CONFIRMS, true);
        header->confirmed = port->heard.report.summary.fingerprint;
    }
    if (!self_uses_witnesses(tree->self))
        return;
    header_set(header, HEADER_WANTS_CARDS,
               port->id == tree->wave->place.parent && wants_cards(tree));
    /* A stable node's further cards are of the same verdict, so they cost no node its stability. */
    if (is_new || tree_is_stable(tree))
        header_set(header, HEADER_ALL_CARDS,
                   may_confirm(tree, port) && has_all_cards(tree) &&
                       tree->roles[port->id] == ROLE_CURIOUS_CHILD);
}

void tree_check(struct tree *tree)
{
    struct result_basis parts = result_basis(tree);
    bool counted = slot_set_recount(&tree->self->stale_cards);

    if (tree_is_stable(tree) && self_uses_witnesses(tree->self))
        find_branches(tree);
    if (tree_is_stable(tree) && !publication_check(&tree->publication, &parts))
        self_note_failure(tree->self, NO_PORT, "the result was not what the cards give");
    FOR_EACH_ATTACHED_PORT (port, tree->self)
        counted &= slot_set_recount(&port->unsent_cards);
    if (!counted)
        self_note_failure(tree->self, NO_PORT, "the cards were miscounted");
    self_mark_all(tree->self, &tree->self->stale_cards);
    tree->changes = ~tree->self->changes; /* so that the next step writes the card again */
}
