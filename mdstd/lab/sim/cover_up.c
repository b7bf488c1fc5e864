#include "lab/sim/cover_up.h"

#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/inside.h"
#include "protocol/frame.h"

enum {
    MAX_FRAMES = 1000, /* on one link: false beliefs need not ever be fully told */
    PASSES = 2,        /* the second carries the echoes of the first one's holds */
};

/* What would tell a node that something has happened. */
struct composure {
    uint64_t changes;
    bool stable;
};

static void hand_over_frame(const struct end *end)
{
    struct outbox *outbox = &end_port(end)->link.session.outbox;
    struct port *receiver = end_port(end->far);
    const bool is_news = outbox->outstanding && receiver->link.session.taken != outbox->number;

    outbox->outstanding = false;
    receiver->link.session.taken = outbox->number;
    if (is_news && outbox->size > 0)
        frame_receive(end->far->host->node, receiver, outbox->frame, outbox->size);
}

/* Through the real codec, so that numbers, sums and digests come out as they would. */
static void tell_all(const struct end *end)
{
    struct node *node = end->host->node;

    if (!cable_is_in_session(end))
        return;
    for (slot_t slot = 0; slot < node->table.capacity; slot++)
        slot_set_put(&end_port(end)->unsent_rows, slot, true);
    for (int frames = 0; frames < MAX_FRAMES; frames++) {
        hand_over_frame(end);
        if (!cable_is_in_session(end) || !frame_send(node, end_port(end)))
            break;
    }
}

static void recount_routes(struct node *node)
{
    struct routing *routing = &node->routing;

    slot_set_clear(&routing->stale);
    routing->routes = routing->unsettled = routing->too_far = 0;
    routing->root = node->name;
    for (slot_t slot = 0; slot < node->table.capacity; slot++) {
        const struct destination *destination = &node->table.destinations[slot];

        routing->routes += destination->route.exists;
        routing->unsettled += destination->unsettled;
        routing->too_far += destination->too_far;
        if (destination->route.exists && destination->name < routing->root)
            routing->root = destination->name;
    }
}

static void compose(struct host *host, struct composure composure)
{
    recount_routes(host->node);
    host->node->changes = composure.changes;
    host->node->tree.stable = composure.stable;
    host_disturb(host);
}

void cover_up(struct network *network)
{
    struct composure *before = memory_new(network->host_count, sizeof(*before));

    network_note(network, "* the forgery is covered up");
    for (size_t i = 0; i < network->host_count; i++) {
        const struct node *node = network->hosts[i].node;

        if (node != NULL)
            before[i] = (struct composure){node->changes, node->tree.stable};
    }
    for (int pass = 0; pass < PASSES; pass++)
        for (size_t i = 0; i < 2 * network->cable_count; i++)
            tell_all(&network->ends[i]);
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].node != NULL)
            compose(&network->hosts[i], before[i]);
    free(before);
}
