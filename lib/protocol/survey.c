#include "protocol/survey.h"

#include <stdlib.h>

#include "base/memory.h"

bool center_precedes(const struct center *a, const struct center *b)
{
    if (a->separation2 != b->separation2)
        return a->separation2 < b->separation2;
    if ((a->v == NO_NAME) != (b->v == NO_NAME))
        return a->v == NO_NAME;
    return a->u != b->u ? a->u < b->u : a->v < b->v;
}

/* The sender adds this term and the receiver subtracts it, so it cancels if their copies agree. */
static digest_t balance_term(name_t sender, name_t receiver, length_t weight, digest_t rows)
{
    return digest_add(digest_add(digest_add(digest_add(0, sender), receiver), weight), rows);
}

static void measure_separations(struct node *node)
{
    struct survey *survey = &node->wave.survey;

    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        const struct route *route = &node->table.destinations[slot].route;

        if (!route->exists)
            continue;
        if (route->distance > survey->separation)
            survey->separation = route->distance;
        FOR_EACH_ATTACHED_PORT (port, node) {
            length_t theirs = node_cell(node, slot, port)->heard.distance;

            if (theirs > port->edge.peer_separation)
                port->edge.peer_separation = theirs;
        }
    }
}

static void make_survey(struct node *node)
{
    struct survey *survey = &node->wave.survey;

    *survey = (struct survey){.made = true, .changes = node->changes};
    FOR_EACH_ATTACHED_PORT (port, node) {
        port->edge = (struct edge_survey){.state = EDGE_UNSEEN};
        survey->balance +=
            balance_term(node->name, port->peer, port->weight, port->told_tally.rows);
        survey->balance -=
            balance_term(port->peer, node->name, port->weight, port->heard_tally.rows);
    }
    measure_separations(node);
}

struct report survey_node(struct node *node)
{
    const struct survey *survey = &node->wave.survey;

    if (!survey->made || survey->changes != node->changes)
        make_survey(node);

    struct summary summary = {
        .nodes = 1,
        .fingerprint = survey_fingerprint(node),
        .center = {.separation2 = 2 * survey->separation, .u = node->name},
        .diameter = survey->separation,
        .radius = survey->separation,
    };

    return (struct report){.balance = survey->balance, .summary = summary};
}

static length_t bounded(length_t length)
{
    return length < MAX_LENGTH ? length : MAX_LENGTH;
}

static void examine_link(struct node *node, struct port *port)
{
    struct distance_pair *pairs = memory_new(node->table.capacity, sizeof *pairs);
    size_t count = 0;

    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        const struct route *route = &node->table.destinations[slot].route;

        if (route->exists)
            pairs[count++] = (struct distance_pair){
                bounded(route->distance), bounded(node_cell(node, slot, port)->heard.distance)};
    }
    if (port->edge.state == EDGE_PRUNED)
        node->counters.edges_pruned--;
    node->counters.edges_examined++;
    port->edge.state =
        gamma_star(pairs, count, port->weight, &port->edge.point) ? EDGE_HAS_POINT : EDGE_NO_POINT;
    free(pairs);
}

/*
 * The paper's improvements. No point of uv has a doubled separation below s(u) + s(v) - w, or below
 * the graph's diameter; the second bound is what stops the search at D / 2.
 */
static bool bounds_rule_out(const struct node *node, const struct port *port,
                            const struct summary *summary)
{
    length_t ends = node->wave.survey.separation + port->edge.peer_separation;
    struct center at_best = {.separation2 = summary->diameter, .u = node->name, .v = port->peer};

    if (ends > port->weight && ends - port->weight > at_best.separation2)
        at_best.separation2 = ends - port->weight;
    /* A neighbour is a candidate too, and reports itself. */
    return !center_precedes(&at_best, &summary->center) ||
           at_best.separation2 >= 2 * port->edge.peer_separation;
}

static void survey_link(struct node *node, struct port *port, struct summary *summary)
{
    struct edge_survey *edge = &port->edge;

    if (bounds_rule_out(node, port, summary)) {
        if (edge->state == EDGE_UNSEEN) {
            edge->state = EDGE_PRUNED;
            node->counters.edges_pruned++;
        }
        return;
    }
    if (edge->state != EDGE_HAS_POINT && edge->state != EDGE_NO_POINT)
        examine_link(node, port);

    struct center inside = {edge->point.separation2, node->name, port->peer, edge->point.offset2,
                            port->weight};

    if (edge->state == EDGE_HAS_POINT && center_precedes(&inside, &summary->center))
        summary->center = inside;
}

void survey_links(struct node *node, struct summary *summary)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (port->peer > node->name)
            survey_link(node, port, summary);
    }
}
