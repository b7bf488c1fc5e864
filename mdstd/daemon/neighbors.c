#include "daemon/neighbors.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/traffic.h"

size_t neighbors_up(const struct daemon *daemon)
{
    size_t up = 0;

    for (size_t i = 0; i < daemon->neighbor_count; i++)
        up += daemon->neighbors[i]->state == LINK_UP;
    return up;
}

struct neighbor *neighbor_named(const struct daemon *daemon, const char *name)
{
    for (size_t i = 0; i < daemon->neighbor_count; i++) {
        if (strcmp(daemon->neighbors[i]->config->name, name) == 0)
            return daemon->neighbors[i];
    }
    return NULL;
}

const char *neighbor_name_at(const struct daemon *daemon, port_t port)
{
    const struct neighbor *neighbor = port < MAX_NEIGHBORS ? daemon->by_port[port] : NULL;

    return neighbor != NULL ? neighbor->config->name : NULL;
}

void neighbor_take_down(struct neighbor *neighbor, bool down)
{
    neighbor->is_taken_down = down;
    node_enable_port(neighbor->daemon->node, neighbor->port, !down);
}

void neighbor_note_state(struct neighbor *neighbor, enum link_state state)
{
    if (neighbor->state == LINK_UP && state != LINK_UP)
        locator_note_link_lost(&neighbor->locator);
    if (state == LINK_UP)
        neighbor->locator.is_this_node = false;
    neighbor->state = state;
    chronicle_link(neighbor->daemon->chronicle, neighbor);
}

void neighbors_reread_states(struct daemon *daemon)
{
    for (size_t i = 0; i < daemon->neighbor_count; i++)
        daemon->neighbors[i]->state =
            node_port_view(daemon->node, daemon->neighbors[i]->port).state;
}

static struct port_settings port_settings_of(const struct daemon *daemon,
                                             const struct neighbor_config *config)
{
    return (struct port_settings){.weight = config->weight,
                                  .keyring = daemon->config->key_files[config->key_file].keyring};
}

static struct neighbor *neighbor_add(struct daemon *daemon, const struct neighbor_config *config)
{
    struct neighbor *neighbor = memory_new(1, sizeof *neighbor);
    struct port_settings settings = port_settings_of(daemon, config);

    neighbor->daemon = daemon;
    neighbor->config = config;
    neighbor->port = node_add_port(daemon->node, &settings);
    neighbor->state = node_port_view(daemon->node, neighbor->port).state;
    locator_start(&neighbor->locator, neighbor);
    daemon->by_port[neighbor->port] = neighbor;
    return neighbor;
}

static void neighbor_update(struct neighbor *neighbor, const struct neighbor_config *config)
{
    struct port_settings settings = port_settings_of(neighbor->daemon, config);

    neighbor->config = config;
    node_configure_port(neighbor->daemon->node, neighbor->port, &settings);
}

static void neighbor_remove(struct neighbor *neighbor)
{
    neighbor->daemon->by_port[neighbor->port] = NULL;
    traffic_say_goodbye(neighbor->daemon->traffic, neighbor);
    free(neighbor);
}

void neighbors_remove_all(struct daemon *daemon)
{
    for (size_t i = 0; i < daemon->neighbor_count; i++)
        neighbor_remove(daemon->neighbors[i]);
    free(daemon->neighbors);
    daemon->neighbors = NULL;
    daemon->neighbor_count = 0;
}

/* The search starts at the neighbour's old position, where it nearly always still is. */
static bool find_address(const struct config *config, const struct endpoint *address,
                         size_t *position)
{
    for (size_t tried = 0; tried < config->neighbor_count; tried++, ++*position) {
        *position %= config->neighbor_count;
        if (endpoint_equal(&config->neighbors[*position].address, address))
            return true;
    }
    return false;
}

/* An order to stay down keeps to the name that it was given for, or else to the address. */
static void hand_on_order(const struct config *config, const struct neighbor_config *ordered,
                          bool *taken_down)
{
    size_t position = 0;

    while (position < config->neighbor_count &&
           strcmp(config->neighbors[position].name, ordered->name) != 0)
        position++;
    if (position < config->neighbor_count || find_address(config, &ordered->address, &position))
        taken_down[position] = true;
}

void neighbors_follow_config(struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct neighbor **next = memory_new(config->neighbor_count, sizeof *next);
    bool *taken_down = memory_new(config->neighbor_count, sizeof *taken_down);

    for (size_t i = 0; i < daemon->neighbor_count; i++) {
        struct neighbor *old = daemon->neighbors[i];
        size_t position = i;

        if (old->is_taken_down)
            hand_on_order(config, old->config, taken_down);
        if (find_address(config, &old->config->address, &position)) {
            next[position] = old;
            neighbor_update(old, &config->neighbors[position]);
        } else {
            neighbor_remove(old);
        }
    }
    for (size_t i = 0; i < config->neighbor_count; i++) {
        if (next[i] == NULL)
            next[i] = neighbor_add(daemon, &config->neighbors[i]);
        if (next[i]->is_taken_down != taken_down[i])
            neighbor_take_down(next[i], taken_down[i]);
        locator_refresh(&next[i]->locator);
    }
    free(taken_down);
    free(daemon->neighbors);
    daemon->neighbors = next;
    daemon->neighbor_count = config->neighbor_count;
}
