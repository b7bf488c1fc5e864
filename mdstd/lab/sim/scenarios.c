#include "lab/sim/scenarios.h"

#include <string.h>

#include "base/memory.h"
#include "lab/sim/broadcasts.h"
#include "lab/sim/delays.h"
#include "lab/sim/forgery.h"
#include "lab/sim/havoc.h"
#include "lab/sim/storm.h"

static void play_storms(struct stage *stage, enum storm_level level)
{
    stage_maybe_stop_checks(stage);
    stage_warm_up(stage);
    storm_rage(stage->network, level, stage->palette);
    stage_finish(stage);
}

static void play_cold(struct stage *stage)
{
    stage_maybe_stop_checks(stage);
    stage_start(stage);
    stage_finish(stage);
}

static void play_churn(struct stage *stage)
{
    play_storms(stage, STORM_ANNOUNCED);
}

static void play_faults(struct stage *stage)
{
    play_storms(stage, STORM_SILENT);
}

static void play_lossy(struct stage *stage)
{
    stage_add_loss(stage);
    play_storms(stage, STORM_SILENT);
}

static void play_resets(struct stage *stage)
{
    stage->trial->resets_expected = true;
    play_storms(stage, STORM_RESETS);
}

static void play_names(struct stage *stage)
{
    const unsigned bits = 1 + (unsigned)network_draw(stage->network, 4);

    trial_narrow_names(stage->trial, bits);
    stage_warm_up(stage);
    if (network_chance(stage->network, 40))
        storm_rage(stage->network, STORM_SILENT, stage->palette);
    stage_finish(stage);
}

/* Once corruption has cleared, every promise must hold again, also through further faults. */
static void recover_and_go_on(struct stage *stage)
{
    stage_recover(stage);
    if (network_chance(stage->network, 40)) {
        storm_rage(stage->network, STORM_ANNOUNCED, stage->palette);
        stage_finish(stage);
    } else {
        trial_hold(stage->trial, 2 * STAGE_CHECK);
    }
}

static void play_havoc(struct stage *stage, void (*wreak)(struct network *network))
{
    stage_warm_up(stage);
    if (network_chance(stage->network, 15))
        storm_rage(stage->network, STORM_ANNOUNCED, stage->palette);
    trial_suspend_trust(stage->trial);
    wreak(stage->network);
    if (network_chance(stage->network, 15))
        storm_rage(stage->network, STORM_SILENT, stage->palette);
    recover_and_go_on(stage);
}

static void play_one_field(struct stage *stage)
{
    stage_start(stage);
    trial_settle(stage->trial, STAGE_PATIENCE, network_draw(stage->network, STAGE_CHECK));
    trial_suspend_trust(stage->trial);
    havoc_one_variable(stage->network);
    recover_and_go_on(stage);
}

/*
 * Hosts that draw the same random bits and see the same neighbourhood stay equal in every variable,
 * and become stable on the smaller graph that theirs covers. Then their bits begin to differ.
 */
static void play_clones(struct stage *stage)
{
    struct network *network = stage->network;

    trial_suspend_trust(stage->trial);
    for (size_t i = stage->period; i < network->host_count; i++)
        network->hosts[i].entropy = network->hosts[i - stage->period].entropy;
    trial_start_hosts(stage->trial);
    network_run(network, network_draw(network, STAGE_CHECK));
    network_note(network, "* the clones get random bits of their own");
    for (size_t i = 0; i < network->host_count; i++)
        network->hosts[i].entropy.state = prng_next(&network->prng);
    recover_and_go_on(stage);
}

/* It is played by `play` or else, in the common way, with the corruption `wreak`. */
static const struct scenario {
    const char *name;
    const char *summary;
    unsigned frequency;
    enum symmetry symmetry;
    void (*play)(struct stage *stage);
    void (*wreak)(struct network *network);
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
    {"twins", "nodes take the names of others", 4, .wreak = havoc_twins},
    {"noise", "garbage in some or all variables of some or all nodes", 16,
     .wreak = havoc_somewhere},
    {"one-field", "a single wrong variable in a sound network", 24, .play = play_one_field},
    {"sealed", "well-sealed garbage in the links", 6, .wreak = havoc_in_links},
    {"lies", "garbage that both ends of every link agree on", 10, .wreak = forge_lies},
    {"ghosts", "routes and tokens of names below every real one", 4, .wreak = forge_ghosts},
    {"cycles", "cycles of parents and of holds", 3, .wreak = forge_cycles},
    {"ring-cycles", "the same round a symmetric ring", 2, SYMMETRY_RING, .wreak = forge_cycles},
    {"distances", "distances too small or too large", 4, .wreak = forge_distances},
    {"verdict", "a false center that all believe", 3, .wreak = forge_verdict},
    {"counters", "counters at their maximum", 3, .wreak = forge_counters},
    {"half-reset", "a reset that some nodes are in and others have forgotten", 4,
     .wreak = forge_half_reset},
    {"broadcast", "messages before, during and after faults", 10, .play = play_broadcast},
    {"bad-broadcast", "messages before and after corruption", 4, .play = play_corrupt_broadcast},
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
    struct stage stage;

    stage_build(&stage, plan, plan->scenario->symmetry);
    if (plan->scenario->play != NULL)
        plan->scenario->play(&stage);
    else
        play_havoc(&stage, plan->scenario->wreak);
    outcome->datagrams = network_counters(stage.network).packets_sent;
    memcpy(outcome->failure, stage.network->failure, REASON_SIZE);
    trial_destroy(stage.trial);
}
