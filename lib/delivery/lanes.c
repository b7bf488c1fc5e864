#include "delivery/lanes.h"

/* Below this, the scheduler and not the network decides. */
#define LEAST_CROSSING_TIME (15 * MILLISECOND)

void lanes_take_tree(struct lanes *lanes)
{
    FOR_EACH_PORT (port, lanes->self) {
        struct lane *lane = &lanes->at[port->id];

        if (lane->in_tree)
            lane->in_tree_at = lanes->self->context.now;
        lane->in_tree = tree_has_link(lanes->tree, port);
    }
}

/* Nodes take up a new tree at different moments, so the old one's links stay in use until all have.
 */
void lanes_step(struct lanes *lanes)
{
    usec_t linger = 0;

    FOR_EACH_LANE (id, lanes) {
        struct lane *lane = &lanes->at[id];

        if (lane->eager && !lane->in_tree && linger == 0)
            linger = 2 * lanes_crossing_time(lanes);
        lane->eager = lane->in_tree || (lane->eager && !timer_expired(lane->in_tree_at, linger,
                                                                      lanes->self->context.now));
    }
}

/* The way is twice the tree's height, and a hop half a round trip. Links nearby stand for all. */
usec_t lanes_crossing_time(const struct lanes *lanes)
{
    usec_t sum = 0;
    usec_t count = 0;

    FOR_EACH_LANE (id, lanes) {
        sum += lanes->self->ports[id]->link.session.path.round_trip;
        count++;
    }

    const usec_t estimate = sum / usec_max(count, 1) * lanes->tree->publication.result.height;

    return usec_max(usec_min(estimate, lanes->self->settings.dead / 3), LEAST_CROSSING_TIME);
}
