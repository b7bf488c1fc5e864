#include "protocol/register/port.h"

#include <stdlib.h>

#include "base/memory.h"

struct port *port_create(struct self *self, port_t id, const struct port_settings *settings)
{
    struct port *port = memory_new(1, sizeof *port);

    port->id = id;
    link_init(&port->link, &settings->keyring);
    port_configure(port, settings);
    port->announced = link_state(&port->link);
    slot_set_grow(&port->unsent_rows, self->table.capacity);
    slot_set_grow(&port->unsent_cards, self->table.capacity);
    table_widen(&self->table, id + 1U);
    return port;
}

void port_configure(struct port *port, const struct port_settings *settings)
{
    port->configured_weight = settings->weight;
    port->link.keyring = settings->keyring;
}

void port_destroy(struct port *port)
{
    slot_set_free(&port->unsent_rows);
    slot_set_free(&port->unsent_cards);
    free(port->slots);
    link_release(&port->link);
    free(port);
}

length_t port_offer(const struct port *port)
{
    if (port->configured_weight != AUTO_WEIGHT)
        return port->configured_weight;
    return port->link.delay.adopted * LENGTH_UNIT / MILLISECOND;
}

static void empty_registers(struct self *self, struct port *port)
{
    for (slot_t slot = 0; slot < self->table.capacity; slot++)
        cell_clear(self_cell(self, slot, port));
    for (size_t number = 0; number < port->slot_capacity; number++)
        port->slots[number] = NO_SLOT;
    slot_set_clear(&port->unsent_rows);
    slot_set_clear(&port->unsent_cards);
    port->told = port->heard = (struct header){0};
    port->told_tally = port->heard_tally = (struct tally){0};
    port->peer = NO_NAME;
    port->weight = 0;
    port->digest_due = false;
}

static void announce(struct self *self, struct port *port)
{
    enum link_state state = link_state(&port->link);

    if (state == port->announced)
        return;
    port->announced = state;
    self_notify(
        self, (struct node_event){.kind = NODE_EVENT_LINK, .port = port->id, .link_state = state});
}

bool port_follow_link(struct self *self, struct port *port)
{
    uint64_t session = link_trusted_session(&port->link);
    bool changed = port->session != session;

    if (changed) {
        self->counters.links_lost += port->session != 0;
        port->session = session;
        empty_registers(self, port);
        self_note_change(self);
    }
    announce(self, port);
    return changed;
}

static length_t agreed_weight(const struct port *port)
{
    length_t own = port_offer(port);
    length_t theirs = port->heard.weight;

    if (port->heard.name == NO_NAME || own == 0 || theirs == 0 || theirs > MAX_WEIGHT)
        return 0;
    return own > theirs ? own : theirs;
}

void port_step(struct self *self, struct port *port)
{
    length_t before = port->weight;

    port->link.measuring = port->configured_weight == AUTO_WEIGHT;
    if (port->session == 0 || (port->peer == port->heard.name && before == agreed_weight(port)))
        return;
    port->peer = port->heard.name;
    port->weight = agreed_weight(port);
    self_mark_all(self, &self->stale_routes);
    self_note_change(self);
    if (before != 0 && port->weight != 0 && before != port->weight)
        self_notify(self, (struct node_event){.kind = NODE_EVENT_WEIGHT, .port = port->id});
}
