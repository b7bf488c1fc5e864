#include "lab/sim/cases/fixture.h"

#include <inttypes.h>
#include <string.h>

#include "graph/weight.h"
#include "lab/sim/faults/faults.h"
#include "lab/sim/network/internals.h"

#define NO_CHECKS (3600 * SECOND)

/* Small networks are cheap and hold most of the awkward cases, so large ones are rare. */
static size_t choose_size(struct prng *prng, size_t least, size_t most)
{
    if (least > 0)
        return least + prng_below(prng, most - least + 1);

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

static struct graph *choose_graph(struct fixture *fixture, const struct case_plan *plan,
                                  enum symmetry symmetry, struct prng *prng)
{
    const size_t most = plan->max_nodes;
    const size_t size = choose_size(prng, plan->min_nodes, most);
    const uint64_t luck = prng_below(prng, LAYOUT_COUNT + 3);
    const enum layout layout = luck < LAYOUT_COUNT ? (enum layout)luck : LAYOUT_SPARSE;
    const size_t copies = most >= 9 ? 2 + prng_below(prng, 2) : 2;

    fixture->period = size;
    fixture->palette = (enum palette)prng_below(prng, PALETTE_COUNT);
    if (symmetry == SYMMETRY_NONE)
        return layout_build(layout, size, fixture->palette, prng);
    if (symmetry == SYMMETRY_RING)
        return layout_build(LAYOUT_RING, size, PALETTE_EQUAL, prng);
    fixture->period = size / 3 + 2 < most / copies ? size / 3 + 2 : most / copies;

    struct graph *base = luck % 2 == 0
                             ? layout_build(LAYOUT_RING, fixture->period, PALETTE_EQUAL, prng)
                             : layout_build(LAYOUT_DENSE, fixture->period, fixture->palette, prng);
    struct graph *cover = layout_cover(base, copies, prng);

    graph_free(base);
    return cover;
}

void fixture_build(struct fixture *fixture, const struct case_plan *plan, enum symmetry symmetry)
{
    const struct node_settings settings = {
        USUAL_NODE_SETTINGS,       .routing = plan->routing, .hello = FIXTURE_HELLO,
        .dead = 3 * FIXTURE_HELLO, .check = FIXTURE_CHECK,
    };
    struct prng prng = {scramble(plan->seed)};
    struct graph *graph = choose_graph(fixture, plan, symmetry, &prng);

    fixture->chatter_left = 0;
    fixture->trial = trial_create(graph, &settings, prng_next(&prng), plan->trace);
    fixture->network = fixture->trial->network;
    graph_free(graph);
    if (symmetry == SYMMETRY_NONE) {
        const bool is_upgrading = network_chance(fixture->network, 20);

        for (size_t i = 0; i < fixture->network->host_count; i++) {
            struct node_settings *own = &fixture->network->hosts[i].settings;

            own->withhold_session_keys = is_upgrading && network_chance(fixture->network, 50);
            fixture->network->hosts[i].wants_members = scramble(plan->seed + i) % 4 == 0;
            if (i % 3 == 1)
                strcpy(own->tags, "gpu rack3");
        }
        set_climate(fixture->network, (enum climate)prng_below(&prng, CLIMATE_COUNT));
        return;
    }
    set_climate(fixture->network, CLIMATE_ROUNDS);
    for (size_t i = 0; i < fixture->network->host_count; i++) {
        fixture->network->hosts[i].clock_offset = 0;
        strcpy(fixture->network->hosts[i].settings.label, "same");
    }
}

void fixture_add_loss(struct fixture *fixture)
{
    struct network *network = fixture->network;

    network->weather.loss_percent = 1 + (unsigned)network_draw(network, 25);
    network_note(network, "* %u%% of datagrams are lost", network->weather.loss_percent);
    for (size_t i = 0; i < network->host_count; i++)
        network->hosts[i].settings.dead = 6 * FIXTURE_HELLO;
}

void fixture_add_lag(struct fixture *fixture)
{
    struct network *network = fixture->network;

    network->weather.lag = (5 + network_draw(network, 20)) * ROUND;
    network_note(network, "* hosts are run up to %" PRIu64 " rounds late",
                 network->weather.lag / ROUND);
}

void fixture_maybe_stop_checks(struct fixture *fixture)
{
    if (fixture->network->hosts[0].settings.routing == ROUTING_MERLIN_SEGALL ||
        network_chance(fixture->network, 50))
        return;
    network_note(fixture->network, "* periodic checks are off");
    trial_set_check(fixture->trial, NO_CHECKS);
}

void fixture_start(struct fixture *fixture)
{
    struct network *network = fixture->network;
    const size_t stragglers = network_chance(network, 30) ? network->host_count : 0;

    for (size_t i = 0; i < stragglers; i++) {
        host_start(&network->hosts[network_draw(network, network->host_count)]);
        network_run(network, network_draw(network, 10) * ROUND);
    }
    trial_start_hosts(fixture->trial);
}

void fixture_warm_up(struct fixture *fixture)
{
    struct network *network = fixture->network;

    fixture_start(fixture);
    if (network_chance(network, 60))
        trial_settle(fixture->trial, FIXTURE_PATIENCE, 0);
    else
        network_run(network, network_draw(network, 40) * ROUND);
}

void fixture_settle(struct fixture *fixture)
{
    struct network *network = fixture->network;

    if (fixture->chatter_left > 0 || network->weather.loss_percent > 0)
        trial_settle(fixture->trial, FIXTURE_PATIENCE, 0);
    fixture->chatter_left = 0;
    if (network->weather.loss_percent > 0) {
        network_note(network, "* the loss ends");
        network->weather.loss_percent = 0;
    }
    trial_settle(fixture->trial, FIXTURE_PATIENCE,
                 network->hosts[0].settings.dead + FIXTURE_HELLO / 2);
}

static bool any_frame_is_stuck(const struct network *network)
{
    for (size_t i = 0; i < 2 * network->cable_count; i++) {
        const struct end *end = &network->ends[i];

        if (cable_is_in_session(end) && end_port(end)->link.session.outbox.outstanding &&
            end_port(end)->link.session.outbox.copies > COPIES_TO_GIVE_UP / 4)
            return true;
    }
    return false;
}

void fixture_recover(struct fixture *fixture)
{
    fixture_settle(fixture);
    trial_settle(fixture->trial, FIXTURE_PATIENCE, 4 * FIXTURE_CHECK);
    /* A frame with a corrupt number is given up only after its repeats, which back off. */
    if (any_frame_is_stuck(fixture->network))
        trial_settle(fixture->trial, FIXTURE_PATIENCE,
                     COPIES_TO_GIVE_UP * fixture->network->hosts[0].settings.dead / 2);
    trial_restore_trust(fixture->trial);
}

void fixture_finish(struct fixture *fixture)
{
    fixture_settle(fixture);
    /* Bulk without trains needs 45 s to cross the slowest link. */
    messages_await(&fixture->trial->messages, FIXTURE_PATIENCE);
    trial_set_check(fixture->trial, FIXTURE_CHECK);
    trial_hold(fixture->trial, 2 * FIXTURE_CHECK);
}
