#include "node/view.h"

#include "node/state.h"
#include "protocol/register/port.h"

name_t node_name(const struct node *node)
{
    return node->self.name;
}

bool node_is_stable(const struct node *node)
{
    return tree_is_stable(&node->tree);
}

enum node_trouble node_trouble(const struct node *node)
{
    if (node->routing.routes > MAX_NODES ||
        (node->wave.reported && wave_is_root(&node->wave) && node->wave.inquest.names > MAX_NODES &&
         self_uses_witnesses(&node->self)))
        return TROUBLE_TOO_MANY_NODES;
    return node->routing.too_far > 0 ? TROUBLE_PATH_TOO_LONG : TROUBLE_NONE;
}

const struct result *node_result(const struct node *node)
{
    return tree_has_result(&node->tree) ? &node->tree.publication.result : NULL;
}

uint64_t node_result_serial(const struct node *node)
{
    return node->tree.publication.serial;
}

const struct node_counters *node_counters(const struct node *node)
{
    return &node->self.counters;
}

struct port_view node_port_view(const struct node *node, port_t id)
{
    const struct port *port = self_port(&node->self, id);

    if (port == NULL)
        return (struct port_view){.state = LINK_SILENT};

    bool up = port->session != 0;

    return (struct port_view){
        .state = link_state(&port->link),
        .in_tree = up && tree_has_link(&node->tree, port),
        .peer = up ? port->peer : NO_NAME,
        .probation = link_probation(&port->link, &node->self.context),
        .has_session_keys = link_session(&port->link) != 0 && port->link.session.keys.agreed,
        .is_congested = link_is_congested(&port->link, &node->self.context),
        .loses_bundles = up && path_loses_bundles(&port->link.session.path),
        .round_trip = up ? port->link.session.path.round_trip : 0,
        .peer_version = port->link.peer_version,
        .weight = up && port->weight != 0 ? port->weight : port_offer(port),
        .own_weight = port_offer(port),
        .peer_weight = up ? port->heard.weight : 0,
        .measured_weight = delay_measured(&port->link.delay) * LENGTH_UNIT / MILLISECOND,
    };
}

port_t node_next_hop(const struct node *node, name_t destination)
{
    return routing_next_hop(&node->routing, destination);
}

static size_t table_size(const struct table *table)
{
    size_t per_slot =
        sizeof(struct destination) + sizeof(slot_t) + table->stride * sizeof(struct cell);
    size_t size = table->capacity * per_slot;

    for (size_t i = 0; i < table_cell_count(table); i++) {
        if (table->cells[i].heard_card != NULL)
            size += sizeof(struct card) + label_and_address_size(table->cells[i].heard_card->label);
    }
    return size;
}

size_t node_memory_size(const struct node *node)
{
    const struct publication *publication = &node->tree.publication;
    size_t set_size = node->self.table.capacity / 8;
    size_t size = sizeof *node + table_size(&node->self.table) + 3 * set_size +
                  publication->result.count * sizeof(struct member) + publication->labels_size +
                  delivery_memory_size(&node->delivery);

    FOR_EACH_PORT (port, &node->self)
        size += sizeof *port + 2 * set_size + port->slot_capacity * sizeof(slot_t) +
                port->link.session.outbox.size + port->link.session.inbox.parts * PART_SIZE;
    return size;
}
