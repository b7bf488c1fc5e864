#include "lab/sim/stage.h"

#include <string.h>

#include "graph/weight.h"
#include "lab/sim/faults.h"

#define NO_CHECKS (3600 * SECOND)

/* Small networks are cheap and hold most of the awkward cases, so large ones are rare. */
static size_t choose_size(struct prng *prng, size_t most)
{
    const uint64_t luck = prng_below(prng, 100);
    const size_t bound = luck < 72 ? 7 : luck < 97 ? 14 : most;
    const size_t size = luck == 0 ? 1 : 2 + prng_below(prng, bound - 1);

    return size < most ? size : most;
}

enum climate {
    CLIMATE_ROUNDS, /* all in step, which keeps symmetry alive */
    CLIMATE_LAN,
    CLIMATE_UNEVEN, /* each way has its own delay, up to a hundred times another's */
    CLIMATE_JITTERY,
    CLIMATE_SPIKY,
    CLIMATE_COUNT,
};

static void set_delay(struct network *network, struct end *end, enum climate climate)
{
    if (climate == CLIMATE_LAN) {
        end->delay = ROUND / 20;
        end->jitter = ROUND / 10;
    } else if (climate == CLIMATE_UNEVEN) {
        end->delay = (ROUND / 8) << network_draw(network, 8);
    } else if (climate == CLIMATE_JITTERY) {
        end->jitter = 3 * ROUND;
    } else if (climate == CLIMATE_SPIKY) {
        end->delay = ROUND / 10;
        end->jitter = 40 * ROUND;
    }
}

static void set_climate(struct network *network, enum climate climate)
{
    network->weather.spiky = climate == CLIMATE_SPIKY;
    if (climate != CLIMATE_ROUNDS && network_chance(network, 30))
        network->weather.duplicate_percent = 15;
    for (size_t i = 0; i < 2 * network->cable_count; i++)
        set_delay(network, &network->ends[i], climate);
    for (size_t i = 0; i < network->cable_count; i++) {
        const struct end *end = &network->ends[2 * i];

        network_note(network, "cable %s %s: weight %s, delays %.3f and %.3f, jitter %.3f",
                     host_label(end->host), host_label(end->far->host),
                     length_format(end->weight).text, (double)end->delay / (double)ROUND,
                     (double)end->far->delay / (double)ROUND, (double)end->jitter / (double)ROUND);
    }
}

static struct graph *choose_graph(struct stage *stage, size_t most, enum symmetry symmetry,
                                  struct prng *prng)
{
    const size_t size = choose_size(prng, most);
    const uint64_t luck = prng_below(prng, LAYOUT_COUNT + 3);
    const enum layout layout = luck < LAYOUT_COUNT ? (enum layout)luck : LAYOUT_SPARSE;
    const size_t copies = most >= 9 ? 2 + prng_below(prng, 2) : 2;

    stage->period = size;
    stage->palette = (enum palette)prng_below(prng, PALETTE_COUNT);
    if (symmetry == SYMMETRY_NONE)
        return layout_build(layout, size, stage->palette, prng);
    if (symmetry == SYMMETRY_RING)
        return layout_build(LAYOUT_RING, size, PALETTE_EQUAL, prng);
    stage->period = size / 3 + 2 < most / copies ? size / 3 + 2 : most / copies;

    struct graph *base = luck % 2 == 0
                             ? layout_build(LAYOUT_RING, stage->period, PALETTE_EQUAL, prng)
                             : layout_build(LAYOUT_DENSE, stage->period, stage->palette, prng);
    struct graph *cover = layout_cover(base, copies, prng);

    graph_free(base);
    return cover;
}

void stage_build(struct stage *stage, const struct case_plan *plan, enum symmetry symmetry)
{
    const struct node_settings settings = {
        .name_bits = 64,
        .routing = plan->routing,
        .hello = STAGE_HELLO,
        .dead = 3 * STAGE_HELLO,
        .check = STAGE_CHECK,
    };
    struct prng prng = {scramble(plan->seed)};
    struct graph *graph = choose_graph(stage, plan->max_nodes, symmetry, &prng);

    stage->trial = trial_create(graph, &settings, prng_next(&prng), plan->trace);
    stage->network = stage->trial->network;
    graph_free(graph);
    if (symmetry == SYMMETRY_NONE) {
        set_climate(stage->network, (enum climate)prng_below(&prng, CLIMATE_COUNT));
        return;
    }
    set_climate(stage->network, CLIMATE_ROUNDS);
    for (size_t i = 0; i < stage->network->host_count; i++) {
        stage->network->hosts[i].clock_offset = 0;
        strcpy(stage->network->hosts[i].settings.label, "same");
    }
}

void stage_add_loss(struct stage *stage)
{
    struct network *network = stage->network;

    network->weather.loss_percent = 1 + (unsigned)network_draw(network, 25);
    network_note(network, "* %u%% of datagrams are lost", network->weather.loss_percent);
    for (size_t i = 0; i < network->host_count; i++)
        network->hosts[i].settings.dead = 6 * STAGE_HELLO;
}

void stage_maybe_stop_checks(struct stage *stage)
{
    if (stage->network->hosts[0].settings.routing != ROUTING_DIFFUSING ||
        network_chance(stage->network, 50))
        return;
    network_note(stage->network, "* periodic checks are off");
    trial_set_check(stage->trial, NO_CHECKS);
}

void stage_start(struct stage *stage)
{
    struct network *network = stage->network;
    const size_t stragglers = network_chance(network, 30) ? network->host_count : 0;

    for (size_t i = 0; i < stragglers; i++) {
        host_start(&network->hosts[network_draw(network, network->host_count)]);
        network_run(network, network_draw(network, 10) * ROUND);
    }
    trial_start_hosts(stage->trial);
}

void stage_warm_up(struct stage *stage)
{
    struct network *network = stage->network;

    stage_start(stage);
    if (network_chance(network, 60))
        trial_settle(stage->trial, STAGE_PATIENCE, 0);
    else
        network_run(network, network_draw(network, 40) * ROUND);
}

void stage_settle(struct stage *stage)
{
    struct network *network = stage->network;

    if (network->weather.loss_percent > 0) {
        trial_settle(stage->trial, STAGE_PATIENCE, 0);
        network_note(network, "* the loss ends");
        network->weather.loss_percent = 0;
    }
    trial_settle(stage->trial, STAGE_PATIENCE, network->hosts[0].settings.dead + STAGE_HELLO / 2);
}

void stage_recover(struct stage *stage)
{
    stage_settle(stage);
    trial_settle(stage->trial, STAGE_PATIENCE, 4 * STAGE_CHECK);
    trial_restore_trust(stage->trial);
}

void stage_finish(struct stage *stage)
{
    stage_settle(stage);
    trial_set_check(stage->trial, STAGE_CHECK);
    trial_hold(stage->trial, 2 * STAGE_CHECK);
}
