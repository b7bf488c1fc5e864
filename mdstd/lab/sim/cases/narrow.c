#include "lab/sim/cases/narrow.h"

#include <inttypes.h>

#define NARROW_PATIENCE (3600 * SECOND)

enum {
    HELLO_BITS = 8 * 64,   /* a second, on one link, with the headers and the checks' digests */
    LEAST_RATE = 32000,    /* bits a second */
    LEAST_HELLO_ROOM = 10, /* times what the hellos need */
    MESSAGES = 12,
};

static struct narrowness draw_narrowness(struct network *network, size_t links)
{
    const uint64_t least = usec_max(LEAST_RATE, LEAST_HELLO_ROOM * HELLO_BITS * links);
    const uint64_t rate = least << network_draw(network, 1 + network_draw(network, 9));
    const usec_t one_datagram = 8 * MAX_DATAGRAM_SIZE * SECOND / rate;

    return (struct narrowness){
        rate, usec_max(one_datagram, 20 * MILLISECOND << network_draw(network, 9))};
}

static void narrow_paths(struct network *network)
{
    const bool is_shared = network_chance(network, 60);
    const unsigned percent = network_chance(network, 50) ? 100 : 30;
    const usec_t delay = MILLISECOND / 2 << network_draw(network, 10);

    network->weather = (struct weather){0};
    for (size_t i = 0; i < 2 * network->cable_count; i++) {
        network->ends[i].delay = delay;
        network->ends[i].jitter = 0;
        if (!is_shared && network_chance(network, percent))
            network->ends[i].bottleneck.is = draw_narrowness(network, 1);
    }
    for (size_t i = 0; i < network->host_count; i++) {
        struct host *host = &network->hosts[i];

        host->settings.hello = SECOND;
        host->settings.dead = 3 * SECOND;
        host->settings.check = 5 * SECOND;
        if (is_shared && network_chance(network, percent))
            host->uplink.is = draw_narrowness(network, host->degree);
        network_note(network,
                     "* %s: uplink of %" PRIu64 " bit/s, queue %" PRIu64 ", delay %" PRIu64,
                     host_label(host), host->uplink.is.bits_per_second,
                     host->uplink.is.queue / ROUND, delay / ROUND);
    }
}

static void forbid_loss_of_links(void *context, struct host *host)
{
    (void)context;
    if (host->node != NULL && node_counters(host->node)->links_lost > 0)
        network_fail(host->network, "collapse: %s has lost a link, though nothing failed",
                     host_label(host));
}

void play_narrow(struct fixture *fixture)
{
    struct network *network = fixture->network;
    struct messages *messages = &fixture->trial->messages;

    narrow_paths(network);
    network_watch(network, (struct watcher){.turned = forbid_loss_of_links});
    fixture_start(fixture);
    trial_settle(fixture->trial, NARROW_PATIENCE, 0);
    for (size_t i = 0; i < MESSAGES; i++) {
        struct host *sender = &network->hosts[network_draw(network, 1 + i % network->host_count)];

        messages_send(messages, sender, NULL, 8 + network_draw(network, MAX_MESSAGE_SIZE / 2));
    }
    messages_await(messages, NARROW_PATIENCE);
    trial_settle(fixture->trial, NARROW_PATIENCE, 3 * SECOND);
    trial_hold(fixture->trial, 10 * SECOND);
}
