#include "lab/sim/faults/corruption.h"

#include <inttypes.h>

#include "base/memory.h"
#include "lab/sim/network/internals.h"
#include "protocol/register/codec.h"
#include "protocol/routing/routing.h"

static struct host *any_host(struct network *network)
{
    return &network->hosts[network_draw(network, network->host_count)];
}

static void note_variable(void *context, const char *variable, uint64_t before, uint64_t after)
{
    const struct host *host = context;

    if (before != after)
        network_note(host->network, "* %s: %s was %" PRIx64 ", is %" PRIx64, host_label(host),
                     variable, before, after);
}

void host_corrupt(struct host *host, enum corruption_reach reach, unsigned percent)
{
    struct network *network = host->network;
    struct corruption corruption = {.reach = reach, .percent = percent, .context = host};

    if (host->node == NULL)
        return;
    corruption.seed = prng_next(&network->prng);
    corruption.style = (enum garbage_style)network_draw(network, GARBAGE_STYLE_COUNT);
    if (network->trace != NULL && percent < 100)
        corruption.note = note_variable;
    network_note(network, "* %s is corrupted", host_label(host));
    node_corrupt_as(host->node, &corruption, host_clock(host));
    host_disturb(host);
}

void host_take_name(struct host *host, name_t name)
{
    if (host->node == NULL || name == NO_NAME)
        return;
    network_note(host->network, "* %s takes the name %" PRIx64, host_label(host), name);
    host->node->self.name = name;
    self_mark_all(&host->node->self, &host->node->self.stale_routes);
    self_note_change(&host->node->self);
    host_disturb(host);
}

/* Mostly tags and small numbers, so that a decoder gets some way into it. */
static size_t draw_frame(struct network *network, uint8_t *frame)
{
    const size_t size = 1 + network_draw(network, network_chance(network, 90) ? 12 : PART_SIZE);

    for (size_t i = 0; i < size; i++) {
        const uint64_t luck = network_draw(network, 4);

        frame[i] = (uint8_t)(network_draw(network, luck < 2 ? ENTRY_PACKET + 1 : ENTRY_ROW) +
                             (luck == 3 ? ENTRY_ROW : 0));
    }
    return size;
}

/* With the numbers that the receiver expects, or nearly, or any. */
static size_t seal_segment(struct network *network, const struct session *receiver, uint8_t *bytes)
{
    uint8_t frame[PART_SIZE];
    struct segment segment = {.flags = SEGMENT_FRAME, .frame = frame};

    segment.frame_size = draw_frame(network, frame);
    segment.counter = receiver->peer_counter + 1 + (uint32_t)network_draw(network, 4);
    segment.number = (uint8_t)(receiver->taken + 1 + network_draw(network, 8) / 6);
    segment.ack = (uint8_t)(receiver->outbox.number - network_draw(network, 2));
    segment.stamp = segment.stamp_echo = (uint32_t)prng_next(&network->prng);
    segment.parts = (uint16_t)(1 + network_draw(network, 3));
    segment.part = (uint16_t)network_draw(network, segment.parts);
    segment.spread = segment.bitmap.words[0] = prng_next(&network->prng);
    segment.probation = (uint8_t)segment.spread;
    if (network_chance(network, 30))
        segment.flags = (uint16_t)network_draw(network, 2 * SEGMENT_SPREAD);
    if (network_chance(network, 15))
        segment.counter = UINT32_MAX >> network_draw(network, 32);
    return segment_seal(&segment, &network->keyring, session_inward(receiver), bytes);
}

static uint64_t draw_bits(void *network)
{
    return prng_next(&((struct network *)network)->prng);
}

static size_t seal_greeting(struct network *network, const struct link *receiver, uint8_t *bytes)
{
    const uint64_t ids[] = {0, draw_bits(network), receiver->handshake.candidate,
                            receiver->session.own_id, receiver->session.peer_id};
    struct greeting greeting = {.offer = {(uint8_t)ids[1]}};

    greeting.kind = (enum greeting_kind)network_draw(network, GREETING_NOTICE + 1);
    greeting.offers_keys = network_chance(network, 80);
    greeting.hears_you = network_chance(network, 50);
    greeting.taken_down = network_chance(network, 10);
    greeting.routing = (uint8_t)(network->hosts[0].settings.routing + network_chance(network, 10));
    greeting.candidate = ids[network_draw(network, COUNT_OF(ids))];
    greeting.echo = ids[network_draw(network, COUNT_OF(ids))];
    return greeting_seal(&greeting, &network->keyring, &(struct entropy){draw_bits, network},
                         bytes);
}

static void fill_with_garbage(struct end *end)
{
    struct network *network = end->host->network;
    const struct port *receiver = end_port(end->far);
    struct datagram datagram;

    for (uint64_t left = 1 + network_draw(network, 3); left > 0 && receiver != NULL; left--) {
        datagram.size = network_chance(network, 75)
                            ? seal_segment(network, &receiver->link.session, datagram.bytes)
                            : seal_greeting(network, &receiver->link, datagram.bytes);
        network_note(network, "* %s > %s sealed garbage, %zu bytes", host_label(end->host),
                     host_label(end->far->host), datagram.size);
        end_inject(end, &datagram);
    }
}

static void fill_links(struct network *network, unsigned percent)
{
    for (size_t i = 0; i < 2 * network->cable_count; i++)
        if (network_chance(network, percent))
            fill_with_garbage(&network->ends[i]);
}

void corrupt_links(struct network *network)
{
    fill_links(network, network_chance(network, 50) ? 100 : 20);
}

void corrupt_everywhere(struct network *network)
{
    for (size_t i = 0; i < network->host_count; i++)
        host_corrupt(&network->hosts[i], REACH_LINKS, 100);
    fill_links(network, 100);
}

void corrupt_somewhere(struct network *network)
{
    static const unsigned percents[] = {1, 3, 10, 30, 100};
    const unsigned percent = percents[network_draw(network, COUNT_OF(percents))];
    const enum corruption_reach reach =
        (enum corruption_reach)network_draw(network, REACH_LINKS + 1);
    const unsigned host_percent = 50 * (unsigned)network_draw(network, 3);

    if (network_chance(network, 15)) {
        corrupt_everywhere(network);
        return;
    }
    host_corrupt(any_host(network), reach, percent);
    for (size_t i = 0; i < network->host_count; i++)
        if (network_chance(network, host_percent))
            host_corrupt(&network->hosts[i], reach, percent);
    fill_links(network, network_chance(network, 25) ? 30 : 0);
}

void corrupt_one_variable(struct network *network)
{
    host_corrupt(any_host(network), REACH_LINKS, 0);
}

static name_t least_name(const struct network *network)
{
    name_t least = UINT64_MAX;

    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].name != NO_NAME && network->hosts[i].name < least)
            least = network->hosts[i].name;
    return least;
}

/* A twin of the root is the hardest to find, since each counts only its own side. */
void corrupt_names(struct network *network)
{
    const uint64_t count = network_chance(network, 60) ? 1 : network->host_count;

    for (uint64_t i = 0; i < count; i++) {
        const name_t name =
            network_chance(network, 40) ? least_name(network) : any_host(network)->name;

        host_take_name(any_host(network), name);
    }
}
