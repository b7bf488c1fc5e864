#include "lab/sim/cases/cases.h"

#include <string.h>

#include "base/memory.h"
#include "lab/sim/cases/delays.h"
#include "lab/sim/cases/narrow.h"
#include "lab/sim/cases/traffic.h"
#include "lab/sim/faults/burst.h"
#include "lab/sim/faults/corruption.h"
#include "lab/sim/faults/forgery.h"

static void play_bursts(struct fixture *fixture, enum burst_level level)
{
    if (network_chance(fixture->network, 60))
        traffic_begin(fixture);
    if (network_chance(fixture->network, 15))
        fixture_add_lag(fixture);
    fixture_maybe_stop_checks(fixture);
    fixture_warm_up(fixture);
    burst_of_faults(fixture->network, level, fixture->palette);
    fixture_finish(fixture);
}

static void play_cold(struct fixture *fixture)
{
    fixture_maybe_stop_checks(fixture);
    fixture_start(fixture);
    fixture_finish(fixture);
}

static void play_churn(struct fixture *fixture)
{
    play_bursts(fixture, BURST_ANNOUNCED);
}

static void play_faults(struct fixture *fixture)
{
    play_bursts(fixture, BURST_SILENT);
}

static void play_lossy(struct fixture *fixture)
{
    fixture_add_loss(fixture);
    play_bursts(fixture, BURST_SILENT);
}

static void play_resets(struct fixture *fixture)
{
    fixture->trial->resets_expected = true;
    play_bursts(fixture, BURST_RESETS);
}

static void play_names(struct fixture *fixture)
{
    const unsigned bits = 1 + (unsigned)network_draw(fixture->network, 4);

    trial_narrow_names(fixture->trial, bits);
    fixture_warm_up(fixture);
    if (network_chance(fixture->network, 40))
        burst_of_faults(fixture->network, BURST_SILENT, fixture->palette);
    fixture_finish(fixture);
}

/* Once corruption has cleared, every promise must hold again, also through further faults. */
static void recover_and_go_on(struct fixture *fixture)
{
    fixture_recover(fixture);
    if (network_chance(fixture->network, 40)) {
        burst_of_faults(fixture->network, BURST_ANNOUNCED, fixture->palette);
        fixture_finish(fixture);
    } else {
        trial_hold(fixture->trial, 2 * FIXTURE_CHECK);
    }
}

static void play_corruption(struct fixture *fixture, void (*corrupt)(struct network *network))
{
    if (network_chance(fixture->network, 5))
        fixture_add_lag(fixture);
    fixture_warm_up(fixture);
    if (network_chance(fixture->network, 15))
        burst_of_faults(fixture->network, BURST_ANNOUNCED, fixture->palette);
    trial_suspend_trust(fixture->trial);
    corrupt(fixture->network);
    if (network_chance(fixture->network, 15))
        burst_of_faults(fixture->network, BURST_SILENT, fixture->palette);
    recover_and_go_on(fixture);
}

static void play_one_field(struct fixture *fixture)
{
    fixture_start(fixture);
    trial_settle(fixture->trial, FIXTURE_PATIENCE, network_draw(fixture->network, FIXTURE_CHECK));
    trial_suspend_trust(fixture->trial);
    corrupt_one_variable(fixture->network);
    recover_and_go_on(fixture);
}

/*
 * Hosts that draw the same random bits and see the same neighbourhood stay equal in every variable,
 * and become stable on the smaller graph that theirs covers. Then their bits begin to differ.
 */
static void play_clones(struct fixture *fixture)
{
    struct network *network = fixture->network;

    trial_suspend_trust(fixture->trial);
    for (size_t i = fixture->period; i < network->host_count; i++)
        network->hosts[i].entropy = network->hosts[i - fixture->period].entropy;
    trial_start_hosts(fixture->trial);
    network_run(network, network_draw(network, FIXTURE_CHECK));
    network_note(network, "* the clones get random bits of their own");
    for (size_t i = 0; i < network->host_count; i++)
        network->hosts[i].entropy.state = prng_next(&network->prng);
    recover_and_go_on(fixture);
}

/* It is played by `play` or else, in the common way, with the corruption `corrupt`. */
static const struct scenario {
    const char *name;
    const char *summary;
    unsigned frequency;
    enum symmetry symmetry;
    void (*play)(struct fixture *fixture);
    void (*corrupt)(struct network *network);
} scenarios[] = {
    {"cold", "a cold start", 2, .play = play_cold},
    {"churn", "links lose carrier, return and change weight", 28, .play = play_churn},
    {"faults", "also one-way links, partitions, crashes and pauses", 28, .play = play_faults},
    {"lossy", "the same while datagrams are lost", 14, .play = play_lossy},
    {"resets", "ordered resets among such faults", 10, .play = play_resets},
    {"names", "names of 1 to 4 bits", 6, .play = play_names},
    {"ring-names", "the same on a symmetric ring", 2, SYMMETRY_RING, .play = play_names},
    {"clones", "nodes equal in every variable, on a symmetric ring or another cover", 4,
     SYMMETRY_COVER, .play = play_clones},
    {"twins", "nodes take the names of others", 4, .corrupt = corrupt_names},
    {"noise", "garbage in some or all variables of some or all nodes", 16,
     .corrupt = corrupt_somewhere},
    {"one-field", "a single wrong variable in a sound network", 24, .play = play_one_field},
    {"sealed", "well-sealed garbage in the links", 6, .corrupt = corrupt_links},
    {"lies", "garbage that both ends of every link agree on", 10, .corrupt = forge_lies},
    {"ghosts", "routes and tokens of names below every real one", 4, .corrupt = forge_ghosts},
    {"cycles", "cycles of parents and of holds", 3, .corrupt = forge_cycles},
    {"ring-cycles", "the same round a symmetric ring", 2, SYMMETRY_RING, .corrupt = forge_cycles},
    {"distances", "distances too small or too large", 4, .corrupt = forge_distances},
    {"verdict", "a false center that all believe", 3, .corrupt = forge_verdict},
    {"counters", "counters at their maximum", 3, .corrupt = forge_counters},
    {"half-reset", "a reset that some nodes are in and others have forgotten", 4,
     .corrupt = forge_half_reset},
    {"broadcast", "messages before, during and after faults", 10, .play = play_broadcast},
    {"bad-broadcast", "messages before and after corruption", 10, .play = play_corrupt_broadcast},
    {"bulk", "more messages than the senders may have under way, among faults", 1,
     .play = play_bulk},
    {"spent", "such messages while sessions run out of nonces", 1, .play = play_spent},
    {"narrow", "a cold start and bulk behind narrow uplinks and cables", 2, .play = play_narrow},
    {"flapping", "messages while a link or a host fails again and again", 5, .play = play_flapping},
    {"auto", "measured weights among faults and corruption", 3, .play = play_measured},
    {"jitter", "measured weights under jitter, then a tripled delay", 1, .play = play_jitter},
};

const struct scenario *scenario_find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(scenarios); i++)
        if (strcmp(scenarios[i].name, name) == 0)
            return &scenarios[i];
    return NULL;
}

const struct scenario *scenario_for_seed(uint64_t seed)
{
    const struct scenario *chosen = scenarios;
    uint64_t total = 0;

    for (size_t i = 0; i < COUNT_OF(scenarios); i++)
        total += scenarios[i].frequency;
    for (uint64_t luck = scramble(~seed) % total; luck >= chosen->frequency; chosen++)
        luck -= chosen->frequency;
    return chosen;
}

const char *scenario_name(const struct scenario *scenario)
{
    return scenario->name;
}

void scenarios_list(FILE *stream)
{
    for (size_t i = 0; i < COUNT_OF(scenarios); i++)
        fprintf(stream, "  %-15s%s\n", scenarios[i].name, scenarios[i].summary);
}

void case_run(const struct case_plan *plan, struct case_outcome *outcome)
{
    struct fixture fixture;

    fixture_build(&fixture, plan, plan->scenario->symmetry);
    if (plan->scenario->play != NULL)
        plan->scenario->play(&fixture);
    else
        play_corruption(&fixture, plan->scenario->corrupt);
    outcome->datagrams = network_counters(fixture.network).packets_sent;
    memcpy(outcome->failure, fixture.network->failure, REASON_SIZE);
    trial_destroy(fixture.trial);
}
