#include "daemon/carrier.h"

#include <errno.h>
#include <string.h>

#include "daemon/neighbors.h"
#include "daemon/traffic.h"
#include "daemon/turn.h"

static void set_carrier(struct neighbor *neighbor, enum carrier carrier)
{
    if (neighbor->carrier == carrier)
        return;
    neighbor->carrier = carrier;
    node_set_carrier(neighbor->daemon->node, neighbor->port, carrier == CARRIER_PRESENT);
    turn_request(neighbor->daemon->turn);
}

void carrier_survey(struct daemon *daemon)
{
    struct ifaddrs *list = NULL;

    if (daemon->interfaces == NULL)
        return;
    /* Without the list, hellos decide: no link may stay down for news that never comes. */
    if (getifaddrs(&list) != 0)
        log_line(LEVEL_WARNING, "cannot list the interfaces: %s", strerror(errno));
    for (size_t i = 0; i < daemon->neighbor_count; i++) {
        const char *name = daemon->neighbors[i]->config->interface;

        set_carrier(daemon->neighbors[i], *name != '\0' && list != NULL
                                              ? interface_carrier(list, name)
                                              : CARRIER_PRESENT);
    }
    freeifaddrs(list);
}

static bool is_in_zone(const struct endpoint *endpoint, const char *name)
{
    return name != NULL ? strcmp(endpoint->zone, name) == 0 : *endpoint->zone != '\0';
}

/* An interface that is made anew has another index, and with that its zone is another. */
static void on_interface(void *context, const char *name, enum carrier carrier)
{
    struct daemon *daemon = context;
    struct failure failure;

    if (is_in_zone(&daemon->config->listen, name) &&
        !traffic_listen(daemon->traffic, daemon->config, &failure))
        log_line(LEVEL_ERROR, "%s", failure.text);
    for (size_t i = 0; i < daemon->neighbor_count; i++) {
        struct neighbor *neighbor = daemon->neighbors[i];

        if (is_in_zone(&neighbor->config->address, name))
            locator_refresh(&neighbor->locator);
        if (name != NULL && strcmp(neighbor->config->interface, name) == 0)
            set_carrier(neighbor, carrier);
    }
    if (name == NULL)
        carrier_survey(daemon);
}

static bool names_an_interface(const struct config *config)
{
    for (size_t i = 0; i < config->neighbor_count; i++) {
        if (*config->neighbors[i].interface != '\0' || *config->neighbors[i].address.zone != '\0')
            return true;
    }
    return *config->listen.zone != '\0';
}

bool carrier_watch(struct daemon *daemon, const struct config *config, struct failure *failure)
{
    if (daemon->interfaces != NULL || !names_an_interface(config))
        return true;
    daemon->interfaces = interface_watch_start(daemon->base, on_interface, daemon);
    return daemon->interfaces != NULL ||
           failure_set(failure, "cannot watch the interfaces: %s", strerror(errno));
}

void carrier_stop(struct daemon *daemon)
{
    if (daemon->interfaces != NULL)
        interface_watch_stop(daemon->interfaces);
    daemon->interfaces = NULL;
}
