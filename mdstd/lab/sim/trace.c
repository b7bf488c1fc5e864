#include "lab/sim/trace.h"

#include <inttypes.h>

#include "graph/weight.h"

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
        network_note(network, "%s: missed %" PRIu64 " from %s", self, event->missed,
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
                     host_label(host), host->name, result->count,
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

void trace_watch(struct network *network, FILE *stream)
{
    network->trace = stream;
    network_watch(network, (struct watcher){.context = network,
                                            .event = on_event,
                                            .changed = on_change,
                                            .failed = trace_state});
}
