#include "lab/sim/faults/burst.h"

#include "base/memory.h"
#include "lab/sim/faults/faults.h"

enum {
    MAX_STRIKES = 12,
    SMALL_DATAGRAM_SIZE = 200,
};

/* A fault happens at this end, on its cable or to its host. */
struct target {
    struct network *network;
    struct end *end;
    enum palette palette;
};

static void toggle_carrier(struct target at)
{
    cable_set_carrier(at.end, !at.end->carrier);
}

static void flap_carrier(struct target at)
{
    cable_set_carrier(at.end, false);
    network_run(at.network, network_draw(at.network, 4) * ROUND);
    cable_set_carrier(at.end, true);
}

static void reweigh_cable(struct target at)
{
    cable_set_weight(at.end, palette_draw(at.palette, &at.network->prng));
}

/* The other end's clients come or go meanwhile. */
static void reweigh_end(struct target at)
{
    host_want_members(at.end->far->host, !at.end->far->host->wants_members);
    end_set_weight(at.end, palette_draw(at.palette, &at.network->prng));
}

static void block_one_way(struct target at)
{
    end_set_size_limit(at.end, 0);
}

static void block_both_ways(struct target at)
{
    end_set_size_limit(at.end, 0);
    end_set_size_limit(at.end->far, 0);
}

static void drop_large(struct target at)
{
    end_set_size_limit(at.end, SMALL_DATAGRAM_SIZE);
}

/* Hosts with near numbers tend to be near, so this leaves large parts. */
static void partition(struct target at)
{
    const size_t border = at.end->host->index;

    for (size_t i = 0; i < 2 * at.network->cable_count; i++) {
        struct end *end = &at.network->ends[i];

        if ((end->host->index < border) != (end->far->host->index < border))
            end_set_size_limit(end, 0);
    }
}

static void heal_all(struct target at)
{
    for (size_t i = 0; i < 2 * at.network->cable_count; i++) {
        struct end *end = &at.network->ends[i];

        end_set_size_limit(end, MAX_DATAGRAM_SIZE);
        if (!end->carrier)
            cable_set_carrier(end, true);
        if (!end->enabled)
            end_set_enabled(end, true);
        if (!end->configured)
            end_set_configured(end, true);
        host_start(end->host);
    }
}

static void crash(struct target at)
{
    host_crash(at.end->host);
}

static void stop(struct target at)
{
    host_stop(at.end->host);
}

static void restart(struct target at)
{
    host_crash(at.end->host);
    host_start(at.end->host);
}

static void toggle_pause(struct target at)
{
    host_set_paused(at.end->host, !at.end->host->paused);
}

static void toggle_enabled(struct target at)
{
    end_set_enabled(at.end, !at.end->enabled);
}

static void toggle_configured(struct target at)
{
    end_set_configured(at.end, !at.end->configured);
}

static void fail_send(struct target at)
{
    end_fail_send(at.end);
}

static void suspect(struct target at)
{
    end_suspect(at.end);
}

static void order_reset(struct target at)
{
    host_order_reset(at.end->host);
}

static const struct fault {
    enum burst_level level;
    unsigned frequency;
    void (*strike)(struct target at);
} faults[] = {
    {BURST_ANNOUNCED, 6, toggle_carrier},
    {BURST_ANNOUNCED, 2, flap_carrier},
    {BURST_ANNOUNCED, 4, reweigh_cable},
    {BURST_ANNOUNCED, 2, reweigh_end},
    {BURST_ANNOUNCED, 2, heal_all},
    {BURST_SILENT, 2, block_one_way},
    {BURST_SILENT, 2, block_both_ways},
    {BURST_SILENT, 1, drop_large},
    {BURST_SILENT, 1, partition},
    {BURST_SILENT, 2, crash},
    {BURST_SILENT, 1, stop},
    {BURST_SILENT, 4, restart},
    {BURST_SILENT, 3, toggle_pause},
    {BURST_SILENT, 1, toggle_enabled},
    {BURST_SILENT, 1, toggle_configured},
    {BURST_SILENT, 2, fail_send},
    {BURST_SILENT, 1, suspect},
    {BURST_RESETS, 20, order_reset},
};

static const struct fault *choose_fault(struct network *network, enum burst_level level)
{
    const struct fault *chosen = faults;
    unsigned total = 0;

    for (size_t i = 0; i < COUNT_OF(faults) && faults[i].level <= level; i++) {
        total += faults[i].frequency;
        if (network_draw(network, total) < faults[i].frequency)
            chosen = &faults[i];
    }
    return chosen;
}

/* From the same instant, through the length of a repair, to past the dead timer. */
static usec_t choose_lull(struct network *network, enum burst_level level)
{
    const usec_t dead = network->hosts[0].settings.dead;

    if (level >= BURST_SILENT && network_chance(network, 12))
        return network_draw(network, 3 * dead / 2 / ROUND) * ROUND;
    return network_draw(network, UINT64_C(1) << network_draw(network, 7)) * ROUND;
}

void burst_of_faults(struct network *network, enum burst_level level, enum palette palette)
{
    const size_t end_count = 2 * network->cable_count;
    struct end *end = NULL;

    for (uint64_t left = 1 + network_draw(network, MAX_STRIKES); left > 0 && end_count > 0;
         left--) {
        if (end == NULL || network_chance(network, 75))
            end = &network->ends[network_draw(network, end_count)];
        choose_fault(network, level)->strike((struct target){network, end, palette});
        network_run(network, choose_lull(network, level));
    }
    for (size_t i = 0; i < end_count; i++) {
        end = &network->ends[i];
        host_set_paused(end->host, false);
        if (end->size_limit == SMALL_DATAGRAM_SIZE)
            end_set_size_limit(end, MAX_DATAGRAM_SIZE);
    }
}
