#include "lab/sim/network/network.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* A turn may answer and renew every link, but it must end. */
enum {
    MAX_DATAGRAMS_PER_PORT_AND_TURN = 8 + MAX_PARTS,
    IP_AND_UDP_HEADERS = 28,
};

#define TELL_WATCHERS(network, hook, ...)                                                          \
    for (const struct watcher *w = (network)->watchers;                                            \
         w < (network)->watchers + (network)->watcher_count; w++)                                  \
        if (w->hook != NULL)                                                                       \
    w->hook(w->context, __VA_ARGS__)

static void lay_end(struct network *network, size_t index, size_t host, length_t weight)
{
    network->ends[index] = (struct end){
        .index = index,
        .host = &network->hosts[host],
        .far = &network->ends[index ^ 1U],
        .weight = weight,
        .configured = true,
        .enabled = true,
        .carrier = true,
        .port = NO_PORT,
        .in_use = NO_LENGTH,
        .delay = ROUND,
        .size_limit = MAX_DATAGRAM_SIZE,
    };
    network->hosts[host].degree++;
}

static void build_host(struct network *network, size_t index, const struct node_settings *settings)
{
    struct host *host = &network->hosts[index];

    host->index = index;
    host->network = network;
    host->settings = *settings;
    snprintf(host->label, sizeof(host->label), "n%zu", index);
    memcpy(host->settings.label, host->label, sizeof(host->label));
    host->entropy.state = prng_next(&network->prng);
    host->clock_offset = network_draw(network, 1000000) * MILLISECOND;
    host->ends = memory_new(host->degree, sizeof(struct end *));
    host->at_port = memory_new(host->degree, sizeof(struct end *));
    host->degree = 0; /* counted again as the ends are attached */
    host->stable = true;
    host->next_turn = NEVER;
    host->inbox_tail = &host->inbox;
}

struct network *network_create(const struct graph *graph, const struct node_settings *settings,
                               uint64_t seed)
{
    struct network *network = memory_new(1, sizeof(*network));

    network->prng.state = seed;
    network->host_count = graph->vertex_count;
    network->hosts = memory_new(graph->vertex_count, sizeof(struct host));
    network->cable_count = graph->edge_count;
    network->ends = memory_new(2 * graph->edge_count, sizeof(struct end));
    network->keyring.count = 1;
    for (size_t i = 0; i < graph->edge_count; i++) {
        lay_end(network, 2 * i, graph->edges[i].u, graph->edges[i].weight);
        lay_end(network, 2 * i + 1, graph->edges[i].v, graph->edges[i].weight);
    }
    for (size_t i = 0; i < graph->vertex_count; i++)
        build_host(network, i, settings);
    for (size_t i = 0; i < 2 * graph->edge_count; i++) {
        struct host *host = network->ends[i].host;

        host->ends[host->degree++] = &network->ends[i];
    }
    return network;
}

static struct packet *inbox_take(struct host *host)
{
    struct packet *packet = host->inbox;

    if (packet != NULL)
        host->inbox = packet->next;
    if (host->inbox == NULL)
        host->inbox_tail = &host->inbox;
    return packet;
}

static void host_discard_node(struct host *host)
{
    while (host->inbox != NULL)
        free(inbox_take(host));
    if (host->node != NULL)
        node_destroy(host->node);
    host->node = NULL;
}

void network_destroy(struct network *network)
{
    for (size_t i = 0; i < network->host_count; i++) {
        host_discard_node(&network->hosts[i]);
        free(network->hosts[i].ends);
        free(network->hosts[i].at_port);
    }
    agenda_release(&network->agenda);
    free(network->hosts);
    free(network->ends);
    free(network);
}

void network_watch(struct network *network, struct watcher watcher)
{
    network->watchers[network->watcher_count++] = watcher;
}

void network_note(const struct network *network, const char *format, ...)
{
    va_list arguments;

    if (network->trace == NULL || network_has_failed(network))
        return;
    fprintf(network->trace, "%10.3f  ", (double)network->now / (double)ROUND);
    va_start(arguments, format);
    vfprintf(network->trace, format, arguments);
    va_end(arguments);
    fputc('\n', network->trace);
}

void network_fail(struct network *network, const char *format, ...)
{
    va_list arguments;

    if (network_has_failed(network))
        return;
    network_note(network, "a promise is broken");
    TELL_WATCHERS(network, failed, network);
    va_start(arguments, format);
    vsnprintf(network->failure, sizeof(network->failure), format, arguments);
    va_end(arguments);
}

void counters_add(struct node_counters *sum, const struct node_counters *more, int sign)
{
    const uint64_t factor = (uint64_t)sign;

    sum->packets_sent += factor * more->packets_sent;
    sum->bytes_sent += factor * more->bytes_sent;
    sum->retransmissions += factor * more->retransmissions;
    sum->resets += factor * more->resets;
    sum->resets_ordered += factor * more->resets_ordered;
    sum->check_failures += factor * more->check_failures;
    sum->links_lost += factor * more->links_lost;
    sum->entries_sent += factor * more->entries_sent;
    sum->edges_examined += factor * more->edges_examined;
    sum->edges_pruned += factor * more->edges_pruned;
}

struct node_counters network_counters(const struct network *network)
{
    struct node_counters sum = network->departed;

    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            counters_add(&sum, node_counters(network->hosts[i].node), 1);
    return sum;
}

/* Datagrams on their way. */

static struct packet *packet_create(struct end *from, const uint8_t *bytes, size_t size)
{
    struct packet *packet = memory_new(1, sizeof(*packet) + size);

    packet->from = from;
    packet->size = size;
    memcpy(packet->bytes, bytes, size);
    return packet;
}

/* When a datagram that comes at that moment has passed; NEVER if it is dropped. */
static usec_t bottleneck_pass(struct bottleneck *bottleneck, size_t size, usec_t moment)
{
    if (bottleneck->is.bits_per_second == 0 || moment == NEVER)
        return moment;
    bottleneck->offered += size + IP_AND_UDP_HEADERS;
    if (bottleneck->free_at > moment + bottleneck->is.queue)
        return NEVER;
    bottleneck->free_at = usec_max(moment, bottleneck->free_at) +
                          8 * (size + IP_AND_UDP_HEADERS) * SECOND / bottleneck->is.bits_per_second;
    return bottleneck->free_at;
}

/* Each datagram draws its own delay, so jitter also reorders. */
static void packet_launch(struct packet *packet, usec_t moment)
{
    const struct end *end = packet->from;
    struct network *network = end->host->network;
    usec_t jitter = network_draw(network, end->jitter + 1);

    if (network->weather.spiky)
        jitter >>= network_draw(network, 12);
    agenda_add_arrival(&network->agenda, moment + end->delay + jitter, end->far->port,
                       end->far->host, packet);
}

void end_inject(struct end *end, const struct datagram *datagram)
{
    packet_launch(packet_create(end, datagram->bytes, datagram->size), end->host->network->now);
}

void end_send(struct end *end, const struct datagram *datagram)
{
    struct network *network = end->host->network;
    struct packet *packet = packet_create(end, datagram->bytes, datagram->size);
    const usec_t leaves_at =
        bottleneck_pass(&end->bottleneck, packet->size,
                        bottleneck_pass(&end->host->uplink, packet->size, network->now));

    TELL_WATCHERS(network, sent, packet);
    if (!end->carrier || leaves_at == NEVER || packet->size > end->size_limit ||
        network_chance(network, network->weather.loss_percent)) {
        network_note(network, "%s > %s is lost", host_label(end->host), host_label(end->far->host));
        free(packet);
        return;
    }
    packet_launch(packet, leaves_at);
    if (network_chance(network, network->weather.duplicate_percent)) {
        const size_t size = sizeof(*packet) + packet->size;

        packet_launch(memcpy(memory_new(1, size), packet, size), leaves_at);
    }
}

/* A host's life and turns. */

static uint64_t host_draw(void *context)
{
    return prng_next(context);
}

static void host_notify(void *context, const struct node_event *event)
{
    struct host *host = context;

    TELL_WATCHERS(host->network, event, host, event);
}

length_t end_weight_in_use(const struct end *end)
{
    if (end->port == NO_PORT)
        return NO_LENGTH;

    const struct port_view view = node_port_view(end->host->node, end->port);

    return view.state == LINK_UP && view.own_weight != 0 && view.peer_weight != 0 ? view.weight
                                                                                  : NO_LENGTH;
}

static bool end_observe(struct end *end)
{
    const length_t before = end->in_use;

    end->in_use = end_weight_in_use(end);
    return end->in_use != before;
}

/* A dead host counts as stable, since nothing is expected of it. */
static void host_observe(struct host *host, bool changed)
{
    const struct node *node = host->node;
    const name_t name = node != NULL ? node_name(node) : NO_NAME;
    const bool stable = node == NULL || node_is_stable(node);
    const uint64_t serial = node != NULL ? node_result_serial(node) : 0;
    const bool is_curious = node != NULL && node_wants_members(node);

    changed |= name != host->name || stable != host->stable || serial != host->result_serial ||
               is_curious != host->is_curious;
    for (size_t i = 0; i < host->degree; i++)
        changed |= end_observe(host->ends[i]);
    if (!changed)
        return;
    host->network->unstable_count += (size_t)host->stable - (size_t)stable;
    host->name = name;
    host->stable = stable;
    host->is_curious = is_curious;
    host->result_serial = serial;
    TELL_WATCHERS(host->network, changed, host);
}

static void host_book_turn(struct host *host, usec_t time)
{
    if (time >= host->next_turn)
        return;
    host->next_turn = time;
    agenda_add_turn(&host->network->agenda, time, host);
}

/* `due` is on the host's own clock. */
static void host_book_late_turn(struct host *host, usec_t due)
{
    struct network *network = host->network;
    const usec_t lag = network->weather.lag > 0
                           ? network_draw(network, network->weather.lag) >> network_draw(network, 4)
                           : 0;

    host_book_turn(host, usec_max(due, host_clock(host)) - host->clock_offset + lag);
}

void host_wake(struct host *host)
{
    host_book_turn(host, host->network->now);
}

void host_disturb(struct host *host)
{
    host_observe(host, true);
    host->next_turn = NEVER;
    host->overdue = 0;
    host->disturbed = true;
    host_book_late_turn(host, host->inbox != NULL ? host_clock(host)
                                                  : node_deadline(host->node, host_clock(host)));
}

void host_boot(struct host *host)
{
    const struct node_driver driver = {{host_draw, &host->entropy}, host_notify, host};

    host->node = node_create(&host->settings, &driver, host_clock(host));
    node_want_members(host->node, host->wants_members);
    host->boots++;
    host->booted_at = host->network->now;
    host_wake(host);
}

void host_halt(struct host *host)
{
    counters_add(&host->network->departed, node_counters(host->node), 1);
    host_discard_node(host);
    host->paused = false;
    for (size_t i = 0; i < host->degree; i++) {
        host->ends[i]->port = NO_PORT;
        host->at_port[i] = NULL;
    }
    host_observe(host, false);
}

static void host_read(struct host *host)
{
    while (host->inbox != NULL) {
        struct packet *packet = inbox_take(host);
        const struct end *end = packet->from->far;

        if (end->port != NO_PORT && end->carrier) {
            const enum receipt receipt =
                node_receive(host->node, end->port, packet->bytes, packet->size, host_clock(host));

            TELL_WATCHERS(host->network, received, packet, receipt);
        }
        free(packet);
    }
}

static void host_write(struct host *host)
{
    size_t allowance = MAX_DATAGRAMS_PER_PORT_AND_TURN * host->degree;
    struct datagram datagram;

    while (node_next_datagram(host->node, host_clock(host), &datagram)) {
        struct end *end = host_end_at(host, datagram.port);

        if (end == NULL || allowance-- == 0) {
            network_fail(host->network, "%s sends %s", host_label(host),
                         end == NULL ? "on a port that it does not have" : "without end");
            return;
        }
        end_send(end, &datagram);
    }
}

static void host_take_turn(struct host *host)
{
    struct network *network = host->network;

    host_read(host);
    host_write(host);
    host_observe(host, false);

    const usec_t deadline = node_deadline(host->node, host_clock(host));

    /* What one turn sends can free a report. Corruption can also make a node skip part of one. */
    host->overdue = deadline <= host_clock(host) ? host->overdue + 1 : 0;
    host->disturbed &= host->overdue > 0;
    if (host->overdue > 1 + host->disturbed)
        network_fail(network, "%s would spin: its deadline has passed at the end of its turn",
                     host_label(host));
    else
        host_book_late_turn(host, deadline);
    TELL_WATCHERS(network, turned, host);
}

static void host_accept(struct host *host, struct packet *packet)
{
    if (host->node == NULL) {
        free(packet);
        return;
    }
    *host->inbox_tail = packet;
    host->inbox_tail = &packet->next;
    host_book_late_turn(host, host_clock(host));
}

bool network_step(struct network *network, usec_t limit)
{
    if (network_has_failed(network))
        return false;
    if (agenda_next_time(&network->agenda) > limit) {
        network->now = limit;
        return false;
    }

    const struct appointment next = agenda_take(&network->agenda);
    struct host *host = next.host;

    network->now = next.time;
    if (next.packet != NULL) {
        host_accept(host, next.packet);
    } else if (next.time == host->next_turn) { /* else an earlier turn has replaced this one */
        host->next_turn = NEVER;
        if (host->node != NULL && !host->paused)
            host_take_turn(host);
    }
    return true;
}

void network_run(struct network *network, usec_t span)
{
    const usec_t limit = network->now + span;

    while (network_step(network, limit))
        continue;
}
