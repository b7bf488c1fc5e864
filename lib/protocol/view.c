#include "protocol/view.h"

#include "protocol/broadcast.h"
#include "protocol/port.h"

name_t node_name(const struct node *node)
{
    return node->name;
}

bool node_is_stable(const struct node *node)
{
    return node->tree.stable && node->publication.result.count > 0;
}

enum node_trouble node_trouble(const struct node *node)
{
    if (node->routing.routes > MAX_NODES)
        return TROUBLE_TOO_MANY_NODES;
    return node->routing.too_far > 0 ? TROUBLE_PATH_TOO_LONG : TROUBLE_NONE;
}

usec_t node_grace(const struct node *node)
{
    return node->context.grace;
}

const struct result *node_result(const struct node *node)
{
    return node->publication.result.count > 0 ? &node->publication.result : NULL;
}

uint64_t node_result_serial(const struct node *node)
{
    return node->publication.serial;
}

const struct node_counters *node_counters(const struct node *node)
{
    return &node->counters;
}

struct port_view node_port_view(const struct node *node, port_t id)
{
    const struct port *port = node_port(node, id);

    if (port == NULL)
        return (struct port_view){.state = LINK_SILENT};

    bool up = port->session != 0;

    return (struct port_view){
        .state = link_state(&port->link),
        .in_tree = up && port->in_tree,
        .peer_version = port->link.peer_version,
        .weight = up && port->weight != 0 ? port->weight : port_offer(port),
        .own_weight = port_offer(port),
        .peer_weight = up ? port->heard.weight : 0,
        .measured_weight = delay_measured(&port->link.delay) * LENGTH_UNIT / MILLISECOND,
    };
}

static size_t table_size(const struct table *table)
{
    size_t per_slot =
        sizeof(struct destination) + sizeof(slot_t) + table->stride * sizeof(struct cell);
    size_t size = table->capacity * per_slot;

    for (size_t i = 0; i < table_cell_count(table); i++) {
        if (table->cells[i].heard_card != NULL)
            size += sizeof(struct card) + strlen(table->cells[i].heard_card->label) + 1;
    }
    return size;
}

size_t node_memory_size(const struct node *node)
{
    const struct publication *publication = &node->publication;
    const struct message *message;
    size_t set_size = node->table.capacity / 8;
    size_t size = sizeof *node + table_size(&node->table) + 3 * set_size +
                  publication->result.count * sizeof(struct member) + publication->labels_size +
                  node->broadcast.source_count * sizeof(struct source);

    FOR_EACH_PORT (port, node)
        size += sizeof *port + 2 * set_size + port->slot_capacity * sizeof(slot_t);
    TAILQ_FOREACH (message, &node->broadcast.messages, siblings)
        size += sizeof *message + message->label_size + message->size;
    return size;
}
