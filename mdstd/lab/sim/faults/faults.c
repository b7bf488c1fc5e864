#include "lab/sim/faults/faults.h"

#include <inttypes.h>

#include "lab/sim/network/internals.h"

static void host_note(const struct host *host, const char *what)
{
    network_note(host->network, "* %s %s", host_label(host), what);
}

static void end_note(const struct end *end, const char *what)
{
    network_note(end->host->network, "* %s to %s: %s", host_label(end->host),
                 host_label(end->far->host), what);
}

static void end_note_number(const struct end *end, const char *what, uint64_t number)
{
    char text[64];

    snprintf(text, sizeof(text), "%s %" PRIu64, what, number);
    end_note(end, text);
}

static struct port_settings end_settings(const struct end *end)
{
    return (struct port_settings){end->weight, end->host->network->keyring};
}

/* Tells the node, if it has this port, all that the end's owner knows. */
static void end_apply(struct end *end)
{
    const struct port_settings settings = end_settings(end);
    struct node *node = end->host->node;

    if (end->port == NO_PORT)
        return;
    node_configure_port(node, end->port, &settings);
    if (!end->enabled)
        node_enable_port(node, end->port, false);
    node_set_carrier(node, end->port, end->carrier);
    host_wake(end->host);
}

static void end_attach(struct end *end)
{
    const struct port_settings settings = end_settings(end);

    if (end->host->node == NULL || end->port != NO_PORT || !end->configured)
        return;
    end->port = node_add_port(end->host->node, &settings);
    end->host->at_port[end->port] = end;
    end_apply(end);
}

static void end_detach(struct end *end)
{
    struct datagram goodbye;

    if (end->port == NO_PORT)
        return;
    node_remove_port(end->host->node, end->port, &goodbye);
    end->host->at_port[end->port] = NULL;
    end->port = NO_PORT;
    if (goodbye.size > 0)
        end_send(end, &goodbye);
    host_wake(end->host);
}

void host_start(struct host *host)
{
    if (host->node != NULL)
        return;
    host_note(host, "starts");
    host_boot(host);
    node_set_slack(host->node, 8 * host->network->weather.lag);
    for (size_t i = 0; i < host->degree; i++)
        end_attach(host->ends[i]);
}

void host_crash(struct host *host)
{
    if (host->node == NULL)
        return;
    host_note(host, "dies");
    host_halt(host);
}

void host_stop(struct host *host)
{
    if (host->node != NULL)
        node_begin_stopping(host->node, host_clock(host));
    for (size_t i = 0; i < host->degree; i++)
        end_detach(host->ends[i]);
    host_crash(host);
}

void host_set_paused(struct host *host, bool paused)
{
    if (host->node == NULL || host->paused == paused)
        return;
    host_note(host, paused ? "is paused" : "resumes");
    host->paused = paused;
    host_wake(host);
}

void host_set_check(struct host *host, usec_t period)
{
    host->settings.check = period;
    if (host->node == NULL)
        return;
    node_configure(host->node, &host->settings);
    host_wake(host);
}

void host_want_members(struct host *host, bool wanted)
{
    if (host->node == NULL || host->wants_members == wanted ||
        !network_uses_witnesses(host->network))
        return;
    host_note(host, wanted ? "wants the members" : "no longer wants the members");
    host->wants_members = wanted;
    node_want_members(host->node, wanted);
    host_wake(host);
}

void host_order_reset(struct host *host)
{
    if (host->node == NULL)
        return;
    host_note(host, "is told to reset");
    node_order_reset(host->node);
    host_wake(host);
}

void cable_set_carrier(struct end *end, bool carrier)
{
    end_note(end, carrier ? "carrier returns" : "carrier is lost");
    end->carrier = end->far->carrier = carrier;
    end_apply(end);
    end_apply(end->far);
}

void cable_set_weight(struct end *end, length_t weight)
{
    end_set_weight(end, weight);
    end_set_weight(end->far, weight);
}

void end_set_weight(struct end *end, length_t weight)
{
    end_note_number(end, "weight", weight);
    end->weight = weight;
    end_apply(end);
}

void end_set_size_limit(struct end *end, size_t size_limit)
{
    if (end->size_limit != size_limit)
        end_note_number(end, "passes datagrams up to size", size_limit);
    end->size_limit = size_limit;
}

void end_set_enabled(struct end *end, bool enabled)
{
    end_note(end, enabled ? "allowed again" : "taken down");
    end->enabled = enabled;
    if (end->port != NO_PORT)
        node_enable_port(end->host->node, end->port, enabled);
    end_apply(end);
}

void end_set_configured(struct end *end, bool configured)
{
    end_note(end, configured ? "neighbour added" : "neighbour removed");
    end->configured = configured;
    if (configured)
        end_attach(end);
    else
        end_detach(end);
}

static void end_report(struct end *end, const char *what, void (*report)(struct node *, port_t))
{
    if (end->port == NO_PORT)
        return;
    end_note(end, what);
    report(end->host->node, end->port);
    host_wake(end->host);
}

void end_spend_nonces(struct end *end, uint32_t left)
{
    struct port *port = end_port(end);

    if (port == NULL || port->link.session.counter >= LAST_COUNTER - left)
        return;
    network_note(end->host->network, "* %s has %u nonces left for %s", host_label(end->host), left,
                 host_label(end->far->host));
    port->link.session.counter = LAST_COUNTER - left;
    host_wake(end->host);
}

void end_fail_send(struct end *end)
{
    end_report(end, "a send fails", node_send_failed);
}

void end_suspect(struct end *end)
{
    end_report(end, "an ICMP error", node_suspect_port);
}

static bool end_works(const struct end *end)
{
    return end->port != NO_PORT && !end->host->paused && end->enabled && end->carrier &&
           end->size_limit == MAX_DATAGRAM_SIZE;
}

bool cable_works(const struct end *end)
{
    return end_works(end) && end_works(end->far);
}
