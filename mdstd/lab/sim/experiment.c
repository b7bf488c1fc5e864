#include "lab/sim/experiment.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "graph/solver.h"
#include "graph/weight.h"
#include "lab/message.h"
#include "lab/sim/checks/checks.h"
#include "lab/sim/faults/corruption.h"
#include "lab/sim/faults/faults.h"
#include "lab/sim/network/internals.h"
#include "text/display.h"
#include "text/utf8.h"

/* In a cold start of more nodes, following every new route takes longer than the run itself. */
enum {
    MAX_NODES_FOR_COLD_LOOP_CHECK = 64
};

/* Measuring a node walks its table. It is also done whenever the node gets a new result. */
enum {
    TURNS_PER_SIZE_SAMPLE = 61
};

struct meter {
    struct trial *trial;
    usec_t start;
    struct node_counters at_start;
    uint64_t calls_at_start;
    uint64_t turns;
    size_t peak_node_size;
    usec_t reset_began; /* NEVER before that */
    usec_t reset_ended;
};

static void on_event(void *context, struct host *host, const struct node_event *event)
{
    struct meter *meter = context;

    if (event->kind == NODE_EVENT_RESET && meter->reset_began == NEVER)
        meter->reset_began = host->network->now;
}

static bool any_host_resets(const struct network *network)
{
    for (size_t i = 0; i < network->host_count; i++)
        if (host_is_resetting(&network->hosts[i]))
            return true;
    return false;
}

static void sample_size(void *context, struct host *host)
{
    struct meter *meter = context;
    const size_t size = host->node != NULL ? node_memory_size(host->node) : 0;

    if (size > meter->peak_node_size)
        meter->peak_node_size = size;
}

static void on_turn(void *context, struct host *host)
{
    struct meter *meter = context;

    if (++meter->turns % TURNS_PER_SIZE_SAMPLE == 0)
        sample_size(meter, host);
    if (meter->reset_began != NEVER && meter->reset_ended == NEVER && !host_is_resetting(host) &&
        !any_host_resets(host->network))
        meter->reset_ended = host->network->now;
}

/* NULL if all are dead. */
static const struct node *first_node(const struct network *network)
{
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            return network->hosts[i].node;
    return NULL;
}

static uint64_t calls_so_far(const struct network *network)
{
    return first_node(network) != NULL ? first_node(network)->wave.token.verdict.call.number : 0;
}

static void meter_restart(struct meter *meter)
{
    meter->calls_at_start = calls_so_far(meter->trial->network);
    meter->start = meter->trial->network->now;
    meter->at_start = network_counters(meter->trial->network);
    meter->reset_began = meter->reset_ended = NEVER;
}

static uint64_t rounds_between(usec_t from, usec_t to)
{
    return (to - from + ROUND - 1) / ROUND;
}

static void meter_read(const struct meter *meter, struct cost *cost)
{
    const struct network *network = meter->trial->network;
    const struct exactness *exactness = &meter->trial->exactness;
    const bool right = !network_has_failed(network) && exactness->right_since != NEVER;

    *cost = (struct cost){
        .rounds = rounds_between(meter->start, right ? exactness->right_since : network->now),
        .counters = right ? exactness->counters : network_counters(network),
        .check_rounds = network->hosts[0].settings.check / ROUND,
        .peak_node_size = meter->peak_node_size,
        .has_reset = meter->reset_ended != NEVER,
    };
    if (right && network_uses_witnesses(network) && first_node(network) != NULL) {
        cost->waves =
            1 + calls_so_far(network) - usec_min(calls_so_far(network), meter->calls_at_start);
        cost->witnesses = node_result(first_node(network))->witnesses;
    }
    memcpy(cost->failure, network->failure, REASON_SIZE);
    counters_add(&cost->counters, &meter->at_start, -1);
    if (cost->has_reset) {
        cost->reset_ordered_round = rounds_between(meter->start, meter->reset_began);
        cost->reset_rounds = rounds_between(meter->reset_began, meter->reset_ended);
    }
}

static usec_t patience_for(const struct network *network)
{
    const usec_t size = network->host_count;

    return 100 * network->hosts[0].settings.check + (1000 * size + 4 * size * size) * ROUND;
}

/* Long enough for every timer to run out, and for a wave to cross the longest path. */
static void await_right_for_good(struct trial *trial)
{
    const struct network *network = trial->network;
    const usec_t check = network->hosts[0].settings.check;

    trial_settle(trial, patience_for(network),
                 trial->corrupted ? 5 * check + 2 * network->host_count * ROUND : check);
}

static void await_end_of_reset(const struct meter *meter)
{
    struct network *network = meter->trial->network;
    const usec_t deadline = network->now + patience_for(network);

    while (meter->reset_ended == NEVER && network_step(network, deadline))
        continue;
    exactness_update(&meter->trial->exactness);
    if (meter->reset_ended == NEVER)
        network_fail(network, "no reset came to an end");
}

/* Leaves time for the last acknowledgements, so that what follows does not pay for them. */
static void await_calm(struct trial *trial)
{
    if (trial->corrupted) {
        await_right_for_good(trial);
        trial_restore_trust(trial);
    } else {
        trial_settle(trial, patience_for(trial->network),
                     trial->network->hosts[0].settings.hello / 2);
        honesty_forget(&trial->honesty);
    }
}

static struct end *end_towards(const struct host *host, vertex_t neighbor)
{
    size_t i = 0;

    while (host->ends[i]->far->host->index != neighbor)
        i++;
    return host->ends[i];
}

/* A cable has carrier while it is not cut and both its hosts run. */
static void update_carriers(const struct host *host, const bool *is_cut)
{
    for (size_t i = 0; i < host->degree; i++) {
        struct end *end = host->ends[i];
        const bool carrier =
            !is_cut[end->index / 2] && host->node != NULL && end->far->host->node != NULL;

        if (carrier != end->carrier)
            cable_set_carrier(end, carrier);
    }
}

/* `is_cut` goes by cable, and lasts from step to step. */
static void take_step(struct trial *trial, const struct step *step, bool *is_cut)
{
    struct host *host = &trial->network->hosts[step->a];

    trial->loops.enforced = !trial->resets_expected;
    switch (step->action) {
    case ACTION_WEIGHT:
        cable_set_weight(end_towards(host, step->b), step->weight);
        break;
    case ACTION_KILL:
        host_crash(host);
        break;
    case ACTION_REVIVE:
        host_start(host);
        break;
    case ACTION_CORRUPT:
        trial_suspend_trust(trial);
        host_corrupt(host, REACH_LINKS, 100);
        break;
    case ACTION_RESET:
        trial->resets_expected = true;
        host_order_reset(host);
        break;
    default:
        is_cut[end_towards(host, step->b)->index / 2] = step->action == ACTION_CUT;
    }
    update_carriers(host, is_cut);
}

static void cause_incident(struct trial *trial, const struct experiment *experiment)
{
    static const enum action actions[] = {[INCIDENT_CUT] = ACTION_CUT,
                                          [INCIDENT_KILL] = ACTION_KILL,
                                          [INCIDENT_RESET] = ACTION_RESET};
    struct network *network = trial->network;

    if (experiment->incident == INCIDENT_CLASH) {
        trial_suspend_trust(trial);
        host_take_name(&network->hosts[experiment->a], network->hosts[experiment->b].name);
        return;
    }

    const struct step step = {
        .action = actions[experiment->incident], .a = experiment->a, .b = experiment->b};
    bool *is_cut = memory_new(network->cable_count, sizeof(*is_cut));
    take_step(trial, &step, is_cut);
    free(is_cut);
}

/* Escaped, since it goes into the trace as it is. */
static void host_set_label(struct host *host, const char *label)
{
    char *escaped = display_escape(label, strlen(label));
    const size_t size = utf8_valid_size(escaped, strnlen(escaped, MAX_LABEL_SIZE));

    memcpy(host->label, escaped, size);
    host->label[size] = '\0';
    memcpy(host->settings.label, host->label, sizeof(host->label));
    free(escaped);
}

static struct trial *prepare(const struct experiment *experiment)
{
    struct node_settings settings = {
        USUAL_NODE_SETTINGS,
        .routing = experiment->routing,
        .hello = experiment->check / 5,
        .dead = experiment->check * 3 / 5,
        .check = experiment->check,
    };

    settings.frame_datagrams = experiment->frame_datagrams;

    struct trial *trial =
        trial_create(experiment->topology->graph, &settings, experiment->seed, experiment->trace);

    trial->network->weather.loss_percent = experiment->loss_percent;
    trial->loops.enforced = trial->network->host_count <= MAX_NODES_FOR_COLD_LOOP_CHECK;
    if (experiment->name_bits < settings.name_bits)
        trial_narrow_names(trial, experiment->name_bits);
    for (size_t i = 0; i < trial->network->host_count; i++)
        host_set_label(&trial->network->hosts[i], experiment->topology->sites[i].label);
    return trial;
}

static bool is_within_limits(const struct topology *topology)
{
    const struct graph *graph = topology->graph;
    struct solution solution;

    if (graph->vertex_count > MAX_NODES)
        return complain("%s: a mesh has at most %d nodes", topology->path, MAX_NODES);
    for (vertex_t v = 0; v < graph->vertex_count; v++)
        if (graph_degree(graph, v) > MAX_NEIGHBORS)
            return complain("%s: %s has more than %d neighbours", topology->path,
                            topology->sites[v].label, MAX_NEIGHBORS);

    const bool too_long = solver_run(graph, &solution) == SOLVER_PATH_TOO_LONG;

    solution_release(&solution);
    return !too_long || complain("%s: a shortest path is longer than %s", topology->path,
                                 length_format(MAX_LENGTH).text);
}

/* The meter must stay where it is until the trial is destroyed. */
static struct trial *begin(const struct experiment *experiment, struct meter *meter)
{
    struct trial *trial = prepare(experiment);

    *meter = (struct meter){.trial = trial};
    network_watch(trial->network, (struct watcher){.context = meter,
                                                   .event = on_event,
                                                   .turned = on_turn,
                                                   .changed = sample_size});
    meter_restart(meter);
    trial_start_hosts(trial);
    if (experiment->corrupt_start) {
        await_calm(trial); /* so that there are sessions and full tables to corrupt */
        meter_restart(meter);
        trial_suspend_trust(trial);
        corrupt_everywhere(trial->network);
    }
    return trial;
}

bool experiment_run(const struct experiment *experiment, struct cost *cost)
{
    if (!is_within_limits(experiment->topology))
        return false;

    struct meter meter;
    struct trial *trial = begin(experiment, &meter);

    if (experiment->incident != INCIDENT_NONE) {
        await_calm(trial);
        meter_restart(&meter);
        cause_incident(trial, experiment);
    }
    if (experiment->until_reset)
        await_end_of_reset(&meter);
    else
        await_right_for_good(trial);
    meter_read(&meter, cost);
    trial_destroy(trial);
    return true;
}

bool experiment_play(const struct experiment *experiment, const struct steps *steps,
                     step_reporter *report)
{
    if (!is_within_limits(experiment->topology))
        return false;

    struct meter meter;
    struct trial *trial = begin(experiment, &meter);
    const struct network *network = trial->network;
    bool *is_cut = memory_new(network->cable_count, sizeof(*is_cut));

    await_calm(trial);

    bool done = !network_has_failed(network) || complain("at the start: %s", network->failure);
    for (size_t i = 0; done && i < steps->count; i++) {
        const struct step *step = &steps->items[i];
        struct cost cost;

        meter_restart(&meter);
        take_step(trial, step, is_cut);
        await_calm(trial);
        meter_read(&meter, &cost);
        done = !network_has_failed(network) || complain("%s: %s", step->text, network->failure);
        if (done)
            report(experiment, network, step, &cost);
    }
    free(is_cut);
    trial_destroy(trial);
    return done;
}
