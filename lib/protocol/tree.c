#include "protocol/tree.h"

#include <stdlib.h>

#include "protocol/broadcast.h"
#include "protocol/publication.h"
#include "protocol/routing.h"
#include "protocol/shape.h"
#include "protocol/survey.h"

/* Roughly, with short labels. */
enum {
    CARDS_PER_FRAME = 80
};

static bool has_settled_verdict(const struct node *node)
{
    const struct verdict *verdict = &node->wave.token.verdict;

    return verdict->kind == VERDICT_SETTLED && verdict->root == node->routing.root;
}

static void plant(struct node *node)
{
    struct tree *tree = &node->tree;
    const struct verdict *verdict = &node->wave.token.verdict;
    struct shape shape = shape_of(node);
    const struct port *parent = node_attached_port(node, shape_parent(&shape));
    slot_t own = table_find(&node->table, node->name);

    tree->verdict = digest_words(verdict, sizeof *verdict);
    tree->changes = node->changes;
    tree->parent = parent != NULL ? parent->id : NO_PORT;
    free(tree->card);
    tree->card = card_create(node->name, parent != NULL ? parent->peer : NO_NAME,
                             parent != NULL ? parent->weight : 0, node->settings.label,
                             strlen(node->settings.label));
    if (own != NO_SLOT)
        slot_set_put(&tree->stale, own, true);
}

static bool shows_own_verdict(const struct node *node, const struct header *header)
{
    return verdict_equal(&header->token.verdict, &node->wave.token.verdict);
}

static bool has_heard_side(const struct node *node, const struct port *port)
{
    return header_has(&port->heard, HEADER_SIDE_DONE) && shows_own_verdict(node, &port->heard);
}

bool tree_is_current(const struct node *node)
{
    if (!has_settled_verdict(node) || node->tree.changes != node->changes ||
        node->tree.card == NULL || !routing_is_quiet(node))
        return false;
    FOR_EACH_ATTACHED_PORT (port, node) {
        const struct token *shown = &port->heard.token;

        if (shown->verdict.root != node->routing.root ||
            (shown->generation > node->wave.token.generation &&
             !shows_own_verdict(node, &port->heard)))
            return false;
    }
    return true;
}

void tree_review_cards(struct node *node)
{
    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        if (node->table.destinations[slot].name != NO_NAME)
            slot_set_put(&node->tree.stale, slot, true);
    }
}

/* A neighbour that may be a child counts as one until it says otherwise. */
static void choose_tree_links(struct node *node)
{
    struct shape shape = shape_of(node);
    bool changed = false;

    FOR_EACH_ATTACHED_PORT (port, node) {
        bool in_tree =
            port->id == node->tree.parent ||
            (shape_may_be_child(&shape, port) && (header_has(&port->heard, HEADER_TREE_CHILD) ||
                                                  !shows_own_verdict(node, &port->heard)));

        changed |= in_tree != port->in_tree;
        port->in_tree = in_tree;
    }
    if (changed)
        tree_review_cards(node);
}

const struct card *tree_card(const struct node *node, slot_t slot, port_t but)
{
    const struct destination *destination = &node->table.destinations[slot];
    port_t from = destination->card_from[destination->card_from[0] == but ? 1 : 0];
    const struct port *port = node_attached_port(node, from);

    if (!destination->route.exists || destination->name == NO_NAME)
        return NULL;
    if (destination->name == node->name)
        return node->tree.card;
    return port != NULL ? node_cell(node, slot, port)->heard_card : NULL;
}

const struct card *tree_card_for(const struct node *node, slot_t slot, const struct port *port)
{
    return port->in_tree ? tree_card(node, slot, port->id) : NULL;
}

static void pass_card_on(struct node *node, slot_t slot)
{
    port_t *from = node->table.destinations[slot].card_from;

    from[0] = from[1] = NO_PORT;
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (port->in_tree && node_cell(node, slot, port)->heard_card != NULL && from[1] == NO_PORT)
            from[from[0] == NO_PORT ? 0 : 1] = port->id;
    }
    FOR_EACH_ATTACHED_PORT (port, node) {
        const struct card *card = tree_card_for(node, slot, port);

        slot_set_put(&port->unsent_cards, slot,
                     (card != NULL ? card->digest : 0) != node_cell(node, slot, port)->told_card);
    }
}

/* Sums the sides that have been heard. Returns the digest of the cards held. */
static digest_t add_up_sides(struct node *node)
{
    struct tree *tree = &node->tree;
    digest_t cards = tree->card->digest;

    tree->sides = survey_fingerprint(node) + tree->card->digest;
    tree->sides_missing = 0;
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (!port->in_tree)
            continue;
        cards += port->heard_tally.cards;
        if (has_heard_side(node, port))
            tree->sides += port->heard.side;
        else
            tree->sides_missing++;
    }
    return cards;
}

static bool certify(struct node *node, digest_t cards)
{
    const struct tree *tree = &node->tree;
    digest_t basis = digest_add(digest_add(tree->verdict, cards), node->changes);

    if (tree->sides_missing != 0 ||
        tree->sides != node->wave.token.verdict.summary.fingerprint + cards)
        return false;
    if (node->publication.made_from == basis && node->publication.result.count > 0)
        return true;
    if (!publication_make(node, basis))
        return false;
    broadcast_note_new_tree(node);
    return true;
}

void tree_step(struct node *node)
{
    struct tree *tree = &node->tree;
    const struct verdict *verdict = &node->wave.token.verdict;

    if (has_settled_verdict(node) && tree->verdict != digest_words(verdict, sizeof *verdict))
        plant(node);
    tree->current = tree_is_current(node);
    tree->stable = false;
    if (!tree->current)
        return;
    choose_tree_links(node);
    for (slot_t slot; (slot = slot_set_take(&tree->stale)) != NO_SLOT;)
        pass_card_on(node, slot);
    tree->stable = certify(node, add_up_sides(node));
    if (tree->stable)
        tree->certified = digest_add(tree->verdict, node->changes);
}

static bool side_is_complete(const struct node *node, const struct port *port)
{
    return node->tree.sides_missing == (has_heard_side(node, port) ? 0 : 1);
}

bool tree_cards_are_due(const struct node *node, const struct port *port)
{
    return node->tree.current && port->unsent_cards.count > 0 &&
           (!port->in_tree || side_is_complete(node, port) ||
            port->unsent_cards.count >= CARDS_PER_FRAME);
}

static bool side_is_done(const struct node *node, const struct port *port)
{
    return node->tree.current && port->in_tree && side_is_complete(node, port) &&
           port->unsent_cards.count == 0;
}

static digest_t side_for(const struct node *node, const struct port *port)
{
    return node->tree.sides - (has_heard_side(node, port) ? port->heard.side : 0);
}

bool tree_has_news_for(const struct node *node, const struct port *port)
{
    const struct header *told = &port->told;

    if (!node->tree.current)
        return false;
    if (side_is_done(node, port))
        return !shows_own_verdict(node, told) || !header_has(told, HEADER_SIDE_DONE) ||
               told->side != side_for(node, port);
    if (port->in_tree || shows_own_verdict(node, told))
        return tree_cards_are_due(node, port);

    struct shape shape = shape_of(node);

    return tree_cards_are_due(node, port) || shape_may_be_parent(&shape, port);
}

void tree_fill_header(const struct node *node, const struct port *port, struct header *header)
{
    header_set(header, HEADER_TREE_CHILD, port->id == node->tree.parent);
    /* A side holds for one verdict. A change does not take it back: the next verdict does. */
    if (!shows_own_verdict(node, &port->told))
        header_set(header, HEADER_SIDE_DONE, false);
    if (side_is_done(node, port)) {
        header_set(header, HEADER_SIDE_DONE, true);
        header->side = side_for(node, port);
    }
}

void tree_check(struct node *node)
{
    struct tree *tree = &node->tree;
    bool counted = slot_set_recount(&tree->stale);

    FOR_EACH_ATTACHED_PORT (port, node)
        counted &= slot_set_recount(&port->unsent_cards);
    if (!counted)
        node_note_failure(node, NO_PORT, "the cards were miscounted");
    tree_review_cards(node);
    /* After a recent change a new verdict is on its way, and planting now would be wasted. */
    if (has_settled_verdict(node) &&
        (tree->changes == node->changes ||
         timer_expired(node->changed_at, node->settings.check, node->context.now)))
        plant(node);
}
