#include "lab/sim/network/internals.h"

#include "protocol/reset/reset.h"

struct port *end_port(const struct end *end)
{
    return end->port != NO_PORT ? self_port(&end->host->node->self, end->port) : NULL;
}

struct direction end_direction(const struct end *end)
{
    const struct port *port = end_port(end);

    if (port == NULL)
        return (struct direction){0};
    return session_outward(&port->link.session);
}

static bool end_is_up(const struct end *end)
{
    return end->port != NO_PORT && link_state(&end_port(end)->link) == LINK_UP;
}

bool cable_is_in_session(const struct end *end)
{
    return end_is_up(end) && end_is_up(end->far) &&
           end_direction(end).sender == end_direction(end->far).receiver;
}

bool host_is_resetting(const struct host *host)
{
    return host->node != NULL && host->node->self.resetting;
}
