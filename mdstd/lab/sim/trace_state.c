/* What each node was waiting for, at the end of a run that failed. */
#include <inttypes.h>

#include "graph/weight.h"
#include "lab/sim/inside.h"
#include "lab/sim/trace.h"

static void show_routes(const struct host *host)
{
    const struct network *network = host->network;
    const struct table *table = &host->node->table;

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
    FOR_EACH_ATTACHED_PORT (port, host->node)
        fprintf(host->network->trace,
                "  link to %s: weight %s, %" PRIu64 " usable rows, flags told %" PRIx64
                " and heard %" PRIx64 "%s\n",
                trace_port(host, port->id), length_format(port->weight).text,
                port->heard_tally.usable_rows, port->told.flags, port->heard.flags,
                port->in_tree ? ", in the tree" : "");
}

static void show_node(const struct host *host)
{
    const struct network *network = host->network;
    const struct node *node = host->node;

    fprintf(network->trace, "%s: %s%s%s%s, root %s, token %" PRIu64 " of %s%s\n", host_label(host),
            host->stable ? "stable" : "not stable", host_is_resetting(host) ? ", resetting" : "",
            node->wave.reported ? ", reported" : "", node->tree.current ? ", current" : "",
            trace_name(network, node->routing.root).text, node->wave.token.generation,
            trace_name(network, node->wave.token.verdict.root).text,
            node->wave.token.verdict.kind == VERDICT_SETTLED ? ", settled" : "");
    show_ports(host);
    show_routes(host);
}

void trace_state(void *context, const struct network *network)
{
    (void)context;
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            show_node(&network->hosts[i]);
}
