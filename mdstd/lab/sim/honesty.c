#include "lab/sim/honesty.h"

#include <stdlib.h>

#include "base/memory.h"

/* A search that takes longer counts as a failure. */
enum {
    MAX_TRIES = 200000
};

static bool history_has(const struct history *history, uint64_t value)
{
    for (size_t i = 0; i < history->count; i++)
        if (history->values[i] == value)
            return true;
    return false;
}

static void history_add(struct history *history, uint64_t value)
{
    if (history_has(history, value))
        return;
    history->values =
        memory_resize(history->values, history->count, history->count + 1, sizeof(value));
    history->values[history->count++] = value;
}

static void record(struct honesty *honesty, const struct host *host)
{
    history_add(&honesty->names[host->index], host->name);
    for (size_t i = 0; i < host->degree; i++)
        history_add(&honesty->weights[host->ends[i]->index], host->ends[i]->in_use);
}

static bool end_allows(const struct honesty *honesty, const struct end *end, length_t weight)
{
    const struct claim *claim = &honesty->claim;
    const struct member *member = claim->member_of[end->host->index];

    if (member == NULL)
        return weight == NO_LENGTH;
    if (claim->uplink_of[end->host->index] == end && weight != member->weight)
        return false;
    if (end->host == claim->claimant)
        return weight == end->in_use;
    return history_has(&honesty->weights[end->index], weight);
}

static bool cable_allows(const struct honesty *honesty, size_t cable, length_t weight)
{
    const struct end *end = &honesty->network->ends[2 * cable];

    return end_allows(honesty, end, weight) && end_allows(honesty, end->far, weight);
}

/* Opens the cable's whole range. Returns false if no state fits the claim. */
static bool open_range(struct honesty *honesty, size_t cable)
{
    const struct history *history = &honesty->weights[2 * cable];
    length_t lightest = NO_LENGTH;
    length_t heaviest = cable_allows(honesty, cable, NO_LENGTH) ? NO_LENGTH : 0;

    for (size_t i = 0; i < history->count; i++) {
        const length_t weight = history->values[i];

        if (cable_allows(honesty, cable, weight)) {
            lightest = length_min(lightest, weight);
            heaviest = length_max(heaviest, weight);
        }
    }
    honesty->lightest[cable] = lightest;
    honesty->heaviest[cable] = heaviest;
    return lightest <= heaviest;
}

static struct discrepancy compare_on(struct honesty *honesty, const length_t *weights)
{
    answer_solve(&honesty->answer, weights, honesty->claim.claimant);
    return claim_compare(&honesty->claim, &honesty->answer);
}

static bool is_match(struct discrepancy found)
{
    return found.too_small == NULL && found.too_large == NULL;
}

/*
 * Branch and bound over the cables from `cable` on. No figure falls when a weight rises, so the
 * claim must lie between the lightest and the heaviest network that are still open.
 */
static bool find_snapshot(struct honesty *honesty, size_t cable)
{
    const struct discrepancy light = compare_on(honesty, honesty->lightest);

    if (light.too_small != NULL || light.too_large == NULL || honesty->tries_left == 0)
        return is_match(light);
    honesty->tries_left--;

    const struct discrepancy heavy = compare_on(honesty, honesty->heaviest);

    if (heavy.too_large != NULL || heavy.too_small == NULL)
        return is_match(heavy);
    while (honesty->lightest[cable] == honesty->heaviest[cable])
        cable++;

    const struct history *history = &honesty->weights[2 * cable];

    for (size_t i = 0; i < history->count; i++) {
        honesty->lightest[cable] = honesty->heaviest[cable] = history->values[i];
        if (cable_allows(honesty, cable, history->values[i]) && find_snapshot(honesty, cable + 1))
            return true;
    }
    open_range(honesty, cable);
    return false;
}

/* Neighbours mostly share a snapshot, and the last one costs nothing to solve again. */
static bool last_snapshot_fits(struct honesty *honesty)
{
    for (size_t i = 0; i < honesty->network->cable_count; i++)
        if (!cable_allows(honesty, i, honesty->answer.weights[i]))
            return false;
    return is_match(compare_on(honesty, honesty->answer.weights));
}

static const char *find_lie(struct honesty *honesty, const struct host *host)
{
    const struct network *network = honesty->network;

    if (!claim_begin(&honesty->claim, host))
        return "it has no possible result";
    for (size_t i = 0; i < network->host_count; i++)
        for (size_t k = 0; k < honesty->names[i].count; k++)
            claim_resolve(&honesty->claim, &network->hosts[i], honesty->names[i].values[k]);
    if (honesty->claim.name_is_shared)
        return NULL; /* narrow or corrupt names recur in other parts: who is meant cannot be told */

    const char *fault = claim_check_tree(&honesty->claim);

    if (fault != NULL || last_snapshot_fits(honesty))
        return fault;
    for (size_t i = 0; i < network->cable_count; i++)
        if (!open_range(honesty, i))
            return "it needs a link in a state that its ends have not had";
    honesty->tries_left = MAX_TRIES;
    return find_snapshot(honesty, 0) ? NULL : "its figures fit no snapshot";
}

static void on_change(void *context, struct host *host)
{
    struct honesty *honesty = context;

    record(honesty, host);
    if (!honesty->enforced || host->node == NULL || !host->stable)
        return;

    const char *lie = find_lie(honesty, host);

    if (lie != NULL)
        network_fail(honesty->network, "dishonest: %s is stable, but %s", host_label(host), lie);
}

void honesty_forget(struct honesty *honesty)
{
    const struct network *network = honesty->network;

    for (size_t i = 0; i < 2 * network->cable_count; i++)
        honesty->weights[i].count = 0;
    for (size_t i = 0; i < network->host_count; i++) {
        honesty->names[i].count = 0;
        record(honesty, &network->hosts[i]);
    }
}

void honesty_watch(struct honesty *honesty, struct network *network)
{
    *honesty = (struct honesty){
        .network = network,
        .enforced = true,
        .names = memory_new(network->host_count, sizeof(struct history)),
        .weights = memory_new(2 * network->cable_count, sizeof(struct history)),
        .lightest = memory_new(network->cable_count, sizeof(length_t)),
        .heaviest = memory_new(network->cable_count, sizeof(length_t)),
    };
    answer_init(&honesty->answer, network);
    claim_init(&honesty->claim, network);
    honesty_forget(honesty);
    network_watch(network, (struct watcher){.context = honesty, .changed = on_change});
}

void honesty_release(struct honesty *honesty)
{
    for (size_t i = 0; i < honesty->network->host_count; i++)
        free(honesty->names[i].values);
    for (size_t i = 0; i < 2 * honesty->network->cable_count; i++)
        free(honesty->weights[i].values);
    free(honesty->names);
    free(honesty->weights);
    free(honesty->lightest);
    free(honesty->heaviest);
    answer_release(&honesty->answer);
    claim_release(&honesty->claim);
}
