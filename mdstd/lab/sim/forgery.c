#include "lab/sim/forgery.h"

#include <inttypes.h>

#include "lab/sim/cover_up.h"
#include "lab/sim/havoc.h"
#include "lab/sim/inside.h"
#include "protocol/routing.h"

/* What all the nodes are told alike. */
struct plot {
    struct network *network;
    const struct host *pivot; /* any host, where the plot needs a special one */
    uint64_t choice;          /* of the variant */
    uint64_t amount;
};

static void carry_out(struct network *network, void (*plant)(const struct plot *, struct host *))
{
    struct plot plot = {.network = network};

    plot.pivot = &network->hosts[network_draw(network, network->host_count)];
    plot.choice = prng_next(&network->prng);
    plot.amount = 1 + network_draw(network, UINT64_C(1) << network_draw(network, 40));
    network_note(network, "* a forgery about %s, variant %" PRIu64 " of 12, amount %" PRIu64,
                 host_label(plot.pivot), plot.choice % 12, plot.amount);
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            plant(&plot, &network->hosts[i]);
    cover_up(network);
}

static void plant_lies(const struct plot *plot, struct host *host)
{
    static const unsigned percents[] = {0, 3, 20, 99};

    if (host == plot->pivot || plot->choice % 3 != 0)
        host_corrupt(host, REACH_BELIEFS, percents[plot->choice % 4]);
}

void forge_lies(struct network *network)
{
    carry_out(network, plant_lies);
}

/* To the next higher-numbered neighbour, or else the lowest: so a ring is followed all round. */
static port_t port_onward(const struct host *host)
{
    const size_t count = host->network->host_count;
    size_t least_step = count;
    port_t port = NO_PORT;

    for (size_t i = 0; i < host->degree; i++) {
        const size_t step = (host->ends[i]->far->host->index + count - host->index) % count;

        if (step < least_step) {
            least_step = step;
            port = host->ends[i]->port;
        }
    }
    return port;
}

static void set_route(struct node *node, name_t name, struct route route)
{
    const slot_t slot = routing_slot(node, name);

    if (slot != NO_SLOT)
        node->table.destinations[slot].route = route;
}

/* The ghost seems to hang from the pivot, so its routes are perfect everywhere but there. */
static void plant_ghosts(const struct plot *plot, struct host *host)
{
    const struct route *to_pivot = routing_find(host->node, plot->pivot->name);
    struct token *token = &host->node->wave.token;

    if (to_pivot == NULL)
        return;

    struct route route = *to_pivot;

    route.distance += plot->amount;
    if (host == plot->pivot)
        route.via = port_onward(host);
    for (name_t ghost = 1; ghost <= 1 + plot->choice % 3; ghost++)
        set_route(host->node, ghost, route);
    token->verdict.root = 1;
    token->verdict.summary.nodes += 1 + plot->choice % 3;
    if (plot->choice % 2 == 0)
        token->generation = UINT64_MAX;
}

void forge_ghosts(struct network *network)
{
    carry_out(network, plant_ghosts);
}

/* With equal or with falling distances, towards a node or a ghost, and none, some or all held. */
static void plant_cycle(const struct plot *plot, struct host *host)
{
    const uint64_t places_left = plot->network->host_count - host->index;
    const bool held = network_chance(plot->network, 50 * (unsigned)(plot->choice % 3));

    set_route(host->node, plot->choice % 2 == 0 ? plot->pivot->name : 1,
              (struct route){
                  .exists = true,
                  .distance = plot->choice % 4 < 2 ? plot->amount : places_left * LENGTH_UNIT,
                  .cycle = host->settings.routing == ROUTING_MERLIN_SEGALL ? 1 : 0,
                  .via = port_onward(host),
                  .hold = held ? (uint8_t)plot->amount | 1U : 0,
              });
}

void forge_cycles(struct network *network)
{
    carry_out(network, plant_cycle);
}

/* All distances to a node shifted by one amount still satisfy every node but that one. */
static length_t falsify(const struct plot *plot, length_t distance)
{
    switch (plot->choice % 4) {
    case 0:
        return distance / 2;
    case 1:
        return distance - length_min(distance, plot->amount);
    case 2:
        return distance + plot->amount;
    default:
        return distance + MAX_LENGTH - plot->amount;
    }
}

static void plant_distances(const struct plot *plot, struct host *host)
{
    struct table *table = &host->node->table;

    for (slot_t slot = 0; slot < table->capacity; slot++) {
        struct destination *destination = &table->destinations[slot];

        if (destination->route.exists &&
            (plot->choice % 3 == 0 || destination->name == plot->pivot->name))
            destination->route.distance = falsify(plot, destination->route.distance);
    }
}

void forge_distances(struct network *network)
{
    carry_out(network, plant_distances);
}

static void falsify_summary(const struct plot *plot, struct summary *summary)
{
    if (plot->choice % 2 == 0)
        summary->center = (struct center){.separation2 = 1, .u = plot->pivot->name};
    else
        summary->diameter += plot->amount;
}

/* In the tokens, in the reports behind them, and in what each node has worked out for its own. */
static void plant_verdict(const struct plot *plot, struct host *host)
{
    struct wave *wave = &host->node->wave;

    falsify_summary(plot, &wave->token.verdict.summary);
    if (plot->choice % 3 > 0)
        falsify_summary(plot, &wave->report.summary);
    if (plot->choice % 3 > 1)
        wave->survey.separation = host == plot->pivot ? 0 : wave->survey.separation + plot->amount;
}

void forge_verdict(struct network *network)
{
    carry_out(network, plant_verdict);
}

static void exhaust_links(const struct host *host)
{
    for (size_t i = 0; i < host->degree; i++) {
        if (cable_is_in_session(host->ends[i])) {
            end_port(host->ends[i])->link.session.counter = UINT32_MAX - 3;
            end_port(host->ends[i]->far)->link.session.peer_counter = UINT32_MAX - 3;
        }
    }
}

static void plant_counters(const struct plot *plot, struct host *host)
{
    struct node *node = host->node;

    node->changes = node->reset.last_hold = node->broadcast.serial = UINT64_MAX;
    if (plot->choice % 2 == 0)
        node->wave.token.generation = node->wave.issued_generation = UINT64_MAX - plot->amount % 2;
    if (plot->choice % 3 == 0)
        exhaust_links(host);
    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        struct destination *destination = &node->table.destinations[slot];

        destination->last_hold = UINT8_MAX;
        if (plot->choice % 4 > 0 && destination->route.cycle > 0)
            destination->route.cycle = UINT32_MAX;
    }
}

void forge_counters(struct network *network)
{
    carry_out(network, plant_counters);
}

/* Waits that run in a cycle, and neighbours that believe they have taken part already. */
static void plant_half_reset(const struct plot *plot, struct host *host)
{
    struct network *network = plot->network;
    struct reset *reset = &host->node->reset;

    if (host == plot->pivot || network_chance(network, 50 * (unsigned)(plot->choice % 3))) {
        reset->hold = reset->last_hold = 1 + network_draw(network, 2);
        reset->depth = plot->choice % 2 == 0 ? plot->amount : network->host_count - host->index;
        reset->via = port_onward(host);
    }
    FOR_EACH_ATTACHED_PORT (port, host->node)
        port->joined_reset = network_draw(network, 3);
}

void forge_half_reset(struct network *network)
{
    carry_out(network, plant_half_reset);
}
