#include "lab/sim/faults/forgery.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/faults/corruption.h"
#include "lab/sim/network/internals.h"
#include "node/frame.h"
#include "protocol/routing/routing.h"

enum {
    MAX_FRAMES = 1000, /* on one link: false beliefs need not ever be fully told */
    PASSES = 2,        /* the second carries the echoes of the first one's holds */
};

/* What would tell a node that something has happened. */
struct signs {
    uint64_t changes;
    bool stable;
};

static void hand_over_frame(const struct end *end)
{
    struct outbox *outbox = &end_port(end)->link.session.outbox;
    struct port *receiver = end_port(end->far);
    const bool is_news = outbox->outstanding && receiver->link.session.taken != outbox->number;

    receiver->link.session.taken = outbox->number;
    receiver->link.session.inbox.received = (struct part_set){0};
    if (is_news && outbox->size > 0)
        frame_receive(end->far->host->node, receiver, outbox->frame, outbox->size);
    outbox->outstanding = false;
}

/* Through the real codec, so that numbers, sums and digests come out as they would. */
static void tell_all(const struct end *end)
{
    struct node *node = end->host->node;

    if (!cable_is_in_session(end))
        return;
    for (slot_t slot = 0; slot < node->self.table.capacity; slot++)
        slot_set_put(&end_port(end)->unsent_rows, slot, true);
    for (int frames = 0; frames < MAX_FRAMES; frames++) {
        hand_over_frame(end);
        if (!cable_is_in_session(end) || !frame_send(node, end_port(end)))
            break;
    }
}

static void recount_routes(struct node *node)
{
    struct routing *routing = &node->routing;

    slot_set_clear(&node->self.stale_routes);
    routing->routes = routing->unsettled = routing->too_far = 0;
    routing->root = NO_NAME;
    for (slot_t slot = 0; slot < node->self.table.capacity; slot++) {
        const struct destination *destination = &node->self.table.destinations[slot];

        routing->routes += destination->route.exists;
        routing->unsettled += destination->unsettled;
        routing->too_far += destination->too_far;
        if (destination->route.exists &&
            (routing->root == NO_NAME || destination->name < routing->root))
            routing->root = destination->name;
    }
}

static void restore_signs(struct host *host, struct signs signs)
{
    recount_routes(host->node);
    host->node->self.changes = signs.changes;
    host->node->tree.stable = signs.stable;
    host_disturb(host);
}

/* Brings every register and count into line with the planted beliefs, without running any rule. */
static void make_consistent(struct network *network)
{
    struct signs *before = memory_new(network->host_count, sizeof(*before));

    network_note(network, "* the forgery is covered up");
    for (size_t i = 0; i < network->host_count; i++) {
        const struct node *node = network->hosts[i].node;

        if (node != NULL)
            before[i] = (struct signs){node->self.changes, node->tree.stable};
    }
    for (int pass = 0; pass < PASSES; pass++)
        for (size_t i = 0; i < 2 * network->cable_count; i++)
            tell_all(&network->ends[i]);
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            restore_signs(&network->hosts[i], before[i]);
    free(before);
}

/* What all the nodes are told alike. */
struct forgery {
    struct network *network;
    const struct host *pivot; /* any host, where the forgery needs a special one */
    uint64_t choice;          /* of the variant */
    uint64_t amount;
};

static void forge(struct network *network, void (*plant)(const struct forgery *, struct host *))
{
    struct forgery forgery = {.network = network};

    forgery.pivot = &network->hosts[network_draw(network, network->host_count)];
    /* With `witnesses`, only a destination has routes to falsify. */
    for (size_t i = 0; i < network->host_count && network_uses_witnesses(network); i++)
        if (network->hosts[i].node != NULL && network->hosts[i].node->self.election.is_called &&
            network_chance(network, 30))
            forgery.pivot = &network->hosts[i];
    forgery.choice = prng_next(&network->prng);
    forgery.amount = 1 + network_draw(network, UINT64_C(1) << network_draw(network, 40));
    network_note(network, "* a forgery about %s, variant %" PRIu64 " of 12, amount %" PRIu64,
                 host_label(forgery.pivot), forgery.choice % 12, forgery.amount);
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            plant(&forgery, &network->hosts[i]);
    make_consistent(network);
}

static void plant_lies(const struct forgery *forgery, struct host *host)
{
    static const unsigned percents[] = {0, 3, 20, 99};

    if (host == forgery->pivot || forgery->choice % 3 != 0)
        host_corrupt(host, REACH_BELIEFS, percents[forgery->choice % 4]);
}

void forge_lies(struct network *network)
{
    forge(network, plant_lies);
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
    const slot_t slot = self_slot(&node->self, name);

    if (slot != NO_SLOT)
        node->self.table.destinations[slot].route = route;
}

/* The ghost seems to hang from the pivot, so its routes are perfect everywhere but there. */
static void plant_ghosts(const struct forgery *forgery, struct host *host)
{
    const struct route *to_pivot = routing_find(&host->node->routing, forgery->pivot->name);
    struct token *token = &host->node->wave.token;

    if (to_pivot == NULL)
        return;

    struct route route = *to_pivot;

    route.distance += forgery->amount;
    if (host == forgery->pivot)
        route.via = port_onward(host);
    if (network_uses_witnesses(forgery->network) && forgery->choice % 4 < 2)
        route.flags = ROW_CANDIDATE;
    for (name_t ghost = 1; ghost <= 1 + forgery->choice % 3; ghost++)
        set_route(host->node, ghost, route);
    token->issuer = token->verdict.root = 1;
    token->verdict.summary.nodes += 1 + forgery->choice % 3;
    if (forgery->choice % 2 == 0)
        token->generation = UINT64_MAX;
}

void forge_ghosts(struct network *network)
{
    forge(network, plant_ghosts);
}

/* With equal or with falling distances, towards a node or a ghost, and none, some or all held. */
static void plant_cycle(const struct forgery *forgery, struct host *host)
{
    const uint64_t places_left = forgery->network->host_count - host->index;
    const bool held = network_chance(forgery->network, 50 * (unsigned)(forgery->choice % 3));

    set_route(host->node, forgery->choice % 2 == 0 ? forgery->pivot->name : 1,
              (struct route){
                  .exists = true,
                  .distance = forgery->choice % 4 < 2 ? forgery->amount : places_left * LENGTH_UNIT,
                  .cycle = host->settings.routing == ROUTING_MERLIN_SEGALL ? 1 : 0,
                  .via = port_onward(host),
                  .hold = held ? (uint8_t)forgery->amount | 1U : 0,
              });
}

void forge_cycles(struct network *network)
{
    forge(network, plant_cycle);
}

/* All distances to a node shifted by one amount still satisfy every node but that one. */
static length_t falsify(const struct forgery *forgery, length_t distance)
{
    switch (forgery->choice % 4) {
    case 0:
        return distance / 2;
    case 1:
        return distance - length_min(distance, forgery->amount);
    case 2:
        return distance + forgery->amount;
    default:
        return distance + MAX_LENGTH - forgery->amount;
    }
}

static void plant_distances(const struct forgery *forgery, struct host *host)
{
    struct table *table = &host->node->self.table;

    for (slot_t slot = 0; slot < table->capacity; slot++) {
        struct destination *destination = &table->destinations[slot];

        if (destination->route.exists &&
            (forgery->choice % 3 == 0 || destination->name == forgery->pivot->name))
            destination->route.distance = falsify(forgery, destination->route.distance);
    }
}

void forge_distances(struct network *network)
{
    forge(network, plant_distances);
}

static void falsify_summary(const struct forgery *forgery, struct summary *summary)
{
    if (forgery->choice % 2 == 0)
        summary->center = (struct center){.separation2 = 1, .u = forgery->pivot->name};
    else
        summary->diameter += forgery->amount;
}

/* In the tokens, in the reports behind them, and in what each node has worked out for its own. */
static void plant_verdict(const struct forgery *forgery, struct host *host)
{
    struct wave *wave = &host->node->wave;

    falsify_summary(forgery, &wave->token.verdict.summary);
    if (forgery->choice % 3 > 0)
        falsify_summary(forgery, &wave->report.summary);
    if (network_uses_witnesses(forgery->network)) { /* no node seems too deep, and none is called */
        wave->report.summary.testimony.depth2 = wave->inquest.depth2 = 0;
        wave->token.verdict.call.bound2 = forgery->amount;
        host->node->self.election.is_called = forgery->choice % 4 == 0;
    }
    if (forgery->choice % 3 > 1)
        wave->search.separation =
            host == forgery->pivot ? 0 : wave->search.separation + forgery->amount;
}

void forge_verdict(struct network *network)
{
    forge(network, plant_verdict);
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

static void plant_counters(const struct forgery *forgery, struct host *host)
{
    struct node *node = host->node;

    node->self.changes = node->reset.last_hold = UINT64_MAX;
    if (forgery->choice % 2 == 0)
        node->wave.token.generation = node->wave.issued_generation =
            UINT64_MAX - forgery->amount % 2;
    if (network_uses_witnesses(forgery->network))
        node->wave.token.verdict.call =
            (struct call){UINT64_MAX, UINT64_MAX, UINT64_MAX, NO_LENGTH};
    if (forgery->choice % 3 == 0)
        exhaust_links(host);
    for (slot_t slot = 0; slot < node->self.table.capacity; slot++) {
        struct destination *destination = &node->self.table.destinations[slot];

        destination->last_hold = UINT8_MAX;
        if (forgery->choice % 4 > 0 && destination->route.cycle > 0)
            destination->route.cycle = UINT32_MAX;
    }
}

void forge_counters(struct network *network)
{
    forge(network, plant_counters);
}

/* Waits that run in a cycle, and neighbours that believe they have taken part already. */
static void plant_half_reset(const struct forgery *forgery, struct host *host)
{
    struct network *network = forgery->network;
    struct reset *reset = &host->node->reset;

    if (host == forgery->pivot || network_chance(network, 50 * (unsigned)(forgery->choice % 3))) {
        reset->hold = reset->last_hold = 1 + network_draw(network, 2);
        reset->depth =
            forgery->choice % 2 == 0 ? forgery->amount : network->host_count - host->index;
        reset->via = port_onward(host);
    }
    FOR_EACH_ATTACHED_PORT (port, &host->node->self)
        host->node->reset.joined[port->id] = network_draw(network, 3);
}

void forge_half_reset(struct network *network)
{
    forge(network, plant_half_reset);
}
