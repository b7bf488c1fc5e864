#include "lab/sim/checks/checks.h"

#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/faults/faults.h"
#include "lab/sim/trace/trace.h"

/* Promise 6: faults alone cause no reset, and trip no local check. */
static void on_event(void *context, struct host *host, const struct node_event *event)
{
    const struct trial *trial = context;

    if (trial->corrupted)
        return;
    if (event->kind == NODE_EVENT_RESET && !trial->resets_expected)
        network_fail(trial->network, "needless reset at %s: %s", host_label(host), event->cause);
    if (event->kind == NODE_EVENT_CHECK_FAILED && !trial->resets_expected)
        network_fail(trial->network, "false alarm at %s: %s", host_label(host), event->cause);
}

struct trial *trial_create(const struct graph *graph, const struct node_settings *settings,
                           uint64_t seed, FILE *trace)
{
    struct trial *trial = memory_new(1, sizeof(*trial));

    trial->network = network_create(graph, settings, seed);
    if (trace != NULL) {
        trace_watch(trial->network, trace);
        wire_trace_watch(&trial->wire_trace, trial->network);
    }
    capacity_watch(&trial->capacity, trial->network);
    nonces_watch(&trial->nonces, trial->network);
    loops_watch(&trial->loops, trial->network);
    honesty_watch(&trial->honesty, trial->network);
    messages_watch(&trial->messages, trial->network);
    exactness_watch(&trial->exactness, trial->network);
    network_watch(trial->network, (struct watcher){.context = trial, .event = on_event});
    return trial;
}

void trial_destroy(struct trial *trial)
{
    messages_release(&trial->messages);
    exactness_release(&trial->exactness);
    honesty_release(&trial->honesty);
    loops_release(&trial->loops);
    nonces_release(&trial->nonces);
    capacity_release(&trial->capacity);
    wire_trace_release(&trial->wire_trace);
    network_destroy(trial->network);
    free(trial);
}

static void expect_clashes(struct trial *trial)
{
    trial->resets_expected = true;
    trial->loops.enforced = false; /* a name with two owners is no destination */
}

void trial_narrow_names(struct trial *trial, unsigned bits)
{
    for (size_t i = 0; i < trial->network->host_count; i++)
        trial->network->hosts[i].settings.name_bits = bits;
    expect_clashes(trial);
}

void trial_start_hosts(struct trial *trial)
{
    for (size_t i = 0; i < trial->network->host_count; i++)
        host_start(&trial->network->hosts[i]);
}

void trial_set_check(struct trial *trial, usec_t period)
{
    for (size_t i = 0; i < trial->network->host_count; i++)
        host_set_check(&trial->network->hosts[i], period);
}

static void set_trust(struct trial *trial, bool trusted)
{
    trial->corrupted = !trusted;
    messages_set_trust(&trial->messages, trusted);
    trial->capacity.enforced = trusted;
    nonces_set_trust(&trial->nonces, trusted);
    trial->loops.enforced = trusted;
    trial->honesty.enforced = trusted;
}

void trial_suspend_trust(struct trial *trial)
{
    set_trust(trial, false);
}

/* Hosts in different parts may rightly have one name, until the parts are joined. */
static bool has_namesakes(const struct network *network)
{
    for (size_t i = 0; i < network->host_count; i++)
        for (size_t k = 0; k < i; k++)
            if (network->hosts[i].name != NO_NAME &&
                network->hosts[i].name == network->hosts[k].name)
                return true;
    return false;
}

void trial_restore_trust(struct trial *trial)
{
    network_note(trial->network, "= corruption has cleared");
    set_trust(trial, true);
    if (has_namesakes(trial->network))
        expect_clashes(trial);
    honesty_forget(&trial->honesty);
}

void trial_settle(struct trial *trial, usec_t patience, usec_t quiet)
{
    struct network *network = trial->network;
    const usec_t deadline = network->now + patience;
    const usec_t *right_since = &trial->exactness.right_since;

    network_run(network, 0);
    trial->exactness.right_since = NEVER;
    exactness_update(&trial->exactness);
    while (network_step(network, *right_since <= deadline ? *right_since + quiet : deadline))
        if (*right_since > deadline && network->now > deadline)
            break;
    exactness_update(&trial->exactness);
    if (*right_since > deadline)
        exactness_fail(&trial->exactness, "did not settle");
}

void trial_hold(struct trial *trial, usec_t span)
{
    struct network *network = trial->network;
    const usec_t limit = network->now + span;
    const usec_t right_since = trial->exactness.right_since;
    const struct node_counters before = network_counters(network);

    network_note(network, "= nothing may change any more");
    honesty_forget(&trial->honesty);
    while (trial->exactness.right_since == right_since && network_step(network, limit))
        continue;
    exactness_update(&trial->exactness);

    const struct node_counters after = network_counters(network);

    if (trial->exactness.right_since != right_since)
        exactness_fail(&trial->exactness, "did not stay put");
    if (after.resets != before.resets || after.check_failures != before.check_failures)
        network_fail(network, "did not stay put: a local check failed or a reset began");
    if (after.entries_sent != before.entries_sent)
        network_fail(network, "did not stay put: rows or cards are still being sent");
}
