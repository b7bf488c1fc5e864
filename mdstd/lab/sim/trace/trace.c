#include "lab/sim/trace/trace.h"

#include <inttypes.h>

#include "graph/weight.h"
#include "lab/sim/network/internals.h"

static const char *const link_states[LINK_STATE_COUNT] = {
    [LINK_UP] = "up",
    [LINK_SILENT] = "silent",
    [LINK_ONE_WAY] = "one-way",
    [LINK_WRONG_KEY] = "wrong key",
    [LINK_OTHER_VERSION] = "other version",
    [LINK_OTHER_ROUTING] = "other routing",
    [LINK_TAKEN_DOWN] = "taken down",
    [LINK_TAKEN_DOWN_THERE] = "taken down there",
    [LINK_SAID_GOODBYE] = "said goodbye",
    [LINK_NO_CARRIER] = "no carrier",
    [LINK_SEND_FAILED] = "send failed",
    [LINK_REFUSED] = "refused",
    [LINK_LOOPED] = "looped",
    [LINK_DROPS_LARGE] = "drops large",
    [LINK_CONGESTED] = "congested",
    [LINK_NO_SESSION_KEYS] = "no session keys",
    [LINK_ON_PROBATION] = "on probation",
    [LINK_CONNECTING] = "connecting",
};

const char *trace_port(const struct host *host, port_t port)
{
    const struct end *end = host_end_at(host, port);

    return end != NULL ? host_label(end->far->host) : "-";
}

static void on_event(void *context, struct host *host, const struct node_event *event)
{
    const struct network *network = context;
    const char *self = host_label(host);

    switch (event->kind) {
    case NODE_EVENT_LINK:
        network_note(network, "%s: link to %s: %s", self, trace_port(host, event->port),
                     link_states[event->link_state % LINK_STATE_COUNT]);
        break;
    case NODE_EVENT_WEIGHT:
        network_note(network, "%s: link to %s: new weight", self, trace_port(host, event->port));
        break;
    case NODE_EVENT_RESET:
        network_note(network, "%s: reset: %s", self, event->cause);
        break;
    case NODE_EVENT_CHECK_FAILED:
        network_note(network, "%s: check failed (%s): %s", self, trace_port(host, event->port),
                     event->cause);
        break;
    case NODE_EVENT_MESSAGE:
        network_note(network, "%s: %zu bytes from %s", self, event->size,
                     trace_name(network, event->name).text);
        break;
    case NODE_EVENT_GAP:
    case NODE_EVENT_UNDELIVERED:
        network_note(network, "%s: %" PRId64 " lost %s %s", self, (int64_t)event->missed,
                     event->kind == NODE_EVENT_GAP ? "from" : "to",
                     trace_name(network, event->name).text);
        break;
    case NODE_EVENT_NEXT_HOP: /* the rows on the wire say more */
        break;
    }
}

static void on_change(void *context, struct host *host)
{
    const struct network *network = context;
    const struct result *result = host->node != NULL ? node_result(host->node) : NULL;

    if (host->stable && result != NULL)
        network_note(network, "%s (%" PRIx64 ") is stable: %zu nodes, diameter %s, center %s %s",
                     host_label(host), host->name, (size_t)result->nodes,
                     length_format(result->center.separation2).text,
                     trace_name(network, result->center.u).text,
                     trace_name(network, result->center.v).text);
    else if (host->node != NULL)
        network_note(network, "%s (%" PRIx64 ") is not stable", host_label(host), host->name);
}

struct traced_name trace_name(const struct network *network, name_t name)
{
    struct traced_name formatted = {"-"};

    if (name == NO_NAME)
        return formatted;
    snprintf(formatted.text, sizeof(formatted.text), "#%" PRIx64, name);
    for (size_t i = 0; i < network->host_count; i++) {
        const struct host *host = &network->hosts[i];

        if (host->node != NULL && node_name(host->node) == name) {
            snprintf(formatted.text, sizeof(formatted.text), "%s", host_label(host));
            break;
        }
    }
    return formatted;
}

static void show_routes(const struct host *host)
{
    const struct network *network = host->network;
    const struct table *table = &host->node->self.table;

    for (slot_t slot = 0; slot < table->capacity; slot++) {
        const struct destination *destination = &table->destinations[slot];
        const struct route *route = &destination->route;

        if (route->exists)
            fprintf(network->trace, "  route to %s: %s via %s, hold %u, cycle %" PRIu32 "%s%s\n",
                    trace_name(network, destination->name).text,
                    length_format(route->distance).text, trace_port(host, route->via), route->hold,
                    route->cycle, route->open ? ", open" : "",
                    destination->unsettled ? ", unsettled" : "");
    }
}

static void show_ports(const struct host *host)
{
    FOR_EACH_ATTACHED_PORT (port, &host->node->self)
        fprintf(host->network->trace,
                "  link to %s: weight %s, %" PRIu64 " usable rows, flags told %" PRIx64
                " and heard %" PRIx64 "%s\n",
                trace_port(host, port->id), length_format(port->weight).text,
                port->heard_tally.usable_rows, port->told.flags, port->heard.flags,
                tree_has_link(&host->node->tree, port) ? ", in the tree" : "");
}

static void show_node(const struct host *host)
{
    const struct network *network = host->network;
    const struct node *node = host->node;

    fprintf(network->trace, "%s: %s%s%s%s, root %s, token %" PRIu64 " of %s%s\n", host_label(host),
            host->stable ? "stable" : "not stable", host_is_resetting(host) ? ", resetting" : "",
            node->wave.reported ? ", reported" : "",
            node->wave.on_found_center ? ", on a found center" : "",
            trace_name(network, node->wave.place.root).text, node->wave.token.generation,
            trace_name(network, node->wave.token.issuer).text,
            node->wave.token.verdict.kind == VERDICT_SETTLED ? ", settled" : "");
    show_ports(host);
    show_routes(host);
}

/* What each node was waiting for. */
static void on_failure(void *context, const struct network *network)
{
    (void)context;
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            show_node(&network->hosts[i]);
}

void trace_watch(struct network *network, FILE *stream)
{
    network->trace = stream;
    network_watch(network, (struct watcher){.context = network,
                                            .event = on_event,
                                            .changed = on_change,
                                            .failed = on_failure});
}
