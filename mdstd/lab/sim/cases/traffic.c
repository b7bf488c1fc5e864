#include "lab/sim/cases/traffic.h"

#include "lab/sim/faults/burst.h"
#include "lab/sim/faults/corruption.h"
#include "lab/sim/faults/faults.h"

enum {
    LEAST_SIZE = 8,
    CHATTER = 30,
    BULK_MESSAGES = 24,
};

static struct host *any_host(struct network *network)
{
    return &network->hosts[network_draw(network, network->host_count)];
}

/* Mostly short, often a few datagrams long, rarely as long as can be. One in four is for one host.
 */
static bool send_any(struct fixture *fixture, struct host *sender)
{
    struct network *network = fixture->network;
    const uint64_t luck = network_draw(network, 200);
    const size_t size =
        luck == 0 ? MAX_PAYLOAD_SIZE : LEAST_SIZE + network_draw(network, luck < 40 ? 6000 : 100);

    return messages_send(&fixture->trial->messages, sender,
                         network_chance(network, 25) ? any_host(network) : NULL, size);
}

static void chatter(void *context, struct host *host)
{
    struct fixture *fixture = context;

    if (fixture->chatter_left > 0 && network_chance(fixture->network, fixture->chatter_percent) &&
        send_any(fixture, host))
        fixture->chatter_left--;
}

void traffic_begin(struct fixture *fixture)
{
    struct network *network = fixture->network;
    const bool short_history = network_chance(network, 20);
    const bool trains = network_chance(network, 85);

    fixture->trial->messages.gaps_expected = short_history;
    for (size_t i = 0; i < network->host_count; i++) {
        if (short_history)
            network->hosts[i].settings.history_size = 1 + network_draw(network, 2000);
        if (!trains)
            network->hosts[i].settings.frame_datagrams = 1;
    }
    fixture->chatter_left = CHATTER;
    fixture->chatter_percent = 1U << network_draw(network, 5);
    network_watch(network, (struct watcher){.context = fixture, .turned = chatter});
}

static void send_on_stable_tree(struct fixture *fixture)
{
    struct network *network = fixture->network;

    for (uint64_t left = 1 + network_draw(network, 12); left > 0; left--) {
        struct host *sender = any_host(network);

        if (!send_any(fixture, sender) && sender->node != NULL &&
            !messages_send(&fixture->trial->messages, sender, NULL, LEAST_SIZE))
            network_fail(network, "%s has no room for a message", host_label(sender));
        network_run(network, network_draw(network, 3) * ROUND);
    }
}

static void begin(struct fixture *fixture)
{
    traffic_begin(fixture);
    fixture->chatter_left = 0;
    if (network_chance(fixture->network, 40))
        fixture_add_loss(fixture);
    fixture_start(fixture);
    trial_settle(fixture->trial, FIXTURE_PATIENCE, 0);
    send_on_stable_tree(fixture);
    fixture->chatter_left = CHATTER;
}

void play_broadcast(struct fixture *fixture)
{
    begin(fixture);
    burst_of_faults(fixture->network, BURST_SILENT, fixture->palette);
    fixture_settle(fixture);
    send_on_stable_tree(fixture);
    fixture_finish(fixture);
}

void play_corrupt_broadcast(struct fixture *fixture)
{
    begin(fixture);
    network_run(fixture->network,
                network_draw(fixture->network, 1U << network_draw(fixture->network, 9)) * ROUND);
    trial_suspend_trust(fixture->trial);
    if (network_chance(fixture->network, 50))
        corrupt_somewhere(fixture->network);
    else
        corrupt_one_variable(fixture->network);
    fixture_recover(fixture);
    send_on_stable_tree(fixture);
    fixture_finish(fixture);
}

/* The first two hosts send whenever they may. */
static void pour(void *context, struct host *host)
{
    struct messages *messages = context;

    while (host->index < 2 && messages->count < BULK_MESSAGES &&
           messages_send(messages, host, NULL, MAX_MESSAGE_SIZE))
        continue;
}

static void begin_pouring(struct fixture *fixture)
{
    traffic_begin(fixture);
    fixture->chatter_left = 0;
    if (network_chance(fixture->network, 40))
        fixture_add_loss(fixture);
    fixture_start(fixture);
    trial_settle(fixture->trial, FIXTURE_PATIENCE, 0);
    network_watch(fixture->network,
                  (struct watcher){.context = &fixture->trial->messages, .turned = pour});
    host_wake(&fixture->network->hosts[0]);
}

void play_bulk(struct fixture *fixture)
{
    begin_pouring(fixture);
    burst_of_faults(fixture->network, BURST_SILENT, fixture->palette);
    fixture_finish(fixture);
}

void play_spent(struct fixture *fixture)
{
    struct network *network = fixture->network;

    begin_pouring(fixture);
    for (size_t i = 0; i < 2 * network->cable_count; i++)
        end_spend_nonces(&network->ends[i], (uint32_t)network_draw(network, 200));
    network_run(network, FIXTURE_HELLO);
    for (size_t i = 0; i < 2 * network->cable_count; i++)
        end_spend_nonces(&network->ends[i], 0);
    fixture_finish(fixture);
}

void play_flapping(struct fixture *fixture)
{
    struct network *network = fixture->network;

    begin(fixture);

    const bool restarts = network_chance(network, 50);
    struct end *end = network->cable_count > 0
                          ? &network->ends[network_draw(network, 2 * network->cable_count)]
                          : NULL;

    for (uint64_t left = 4 + network_draw(network, 5); left > 0 && end != NULL; left--) {
        if (restarts)
            host_crash(end->host);
        else
            cable_set_carrier(end, false);
        network_run(network, network_draw(network, 20) * ROUND);
        host_start(end->host);
        cable_set_carrier(end, true);
        network_run(network, network_draw(network, 200) * ROUND);
    }
    if (network_chance(network, 50))
        burst_of_faults(network, BURST_SILENT, fixture->palette);
    fixture_finish(fixture);
}
