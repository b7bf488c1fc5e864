#include "protocol/pace.h"

/* Roughly; so many have nothing to gain by waiting. */
enum {
    ROWS_PER_FRAME = 80
};

void pace_start(struct node *node)
{
    usec_t now = node->context.now;

    node->pace = (struct pace){
        .started_at = now, .growing_since = now, .grew_at = now, .sent_at = now, .gathering = true};
}

void pace_excuse(struct node *node, usec_t stall)
{
    usec_t now = node->context.now;

    node->pace.started_at = usec_min(timer_end(node->pace.started_at, stall, now), now);
}

static usec_t gathering_end(const struct node *node)
{
    return timer_end(node->pace.started_at, node->settings.hello / 2, node->context.now);
}

static bool any_link_is_short_of(const struct node *node, enum link_phase phase)
{
    FOR_EACH_PORT (port, node) {
        if (port->link.phase < phase && port->link.enabled && port->link.carrier)
            return true;
    }
    return false;
}

static bool is_growing(const struct node *node)
{
    return !timer_expired(node->pace.grew_at, node->settings.hello, node->context.now);
}

usec_t pace_pause(const struct node *node)
{
    usec_t hello = node->settings.hello;
    usec_t lasted = node->pace.grew_at - node->pace.growing_since;

    return is_growing(node) && lasted > hello ? usec_min((lasted - hello) / 8, hello / 4) : 0;
}

static bool has_few_rows(const struct port *port)
{
    return port->unsent_rows.count > 0 && port->unsent_rows.count < ROWS_PER_FRAME;
}

static bool any_port_could_send_few_rows(const struct node *node)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (has_few_rows(port) && link_is_free(&port->link))
            return true;
    }
    return false;
}

void pace_step(struct node *node)
{
    struct pace *pace = &node->pace;
    usec_t now = node->context.now;

    pace->gathering =
        pace->gathering && gathering_end(node) > now && any_link_is_short_of(node, PHASE_UP);
    pace->muted = pace->gathering && any_link_is_short_of(node, PHASE_OPENING);
    if (node->routing.routes > pace->most_routes) {
        if (!is_growing(node))
            pace->growing_since = now;
        pace->grew_at = now;
        pace->most_routes = node->routing.routes;
    }
    pace->collecting = pace->sent_at != now && !timer_expired(pace->sent_at, pace_pause(node), now);
    if (!pace->collecting && pace_pause(node) > 0 && any_port_could_send_few_rows(node))
        pace->sent_at = now;
}

bool pace_allows(const struct node *node, const struct port *port)
{
    return !node->pace.muted && !(node->pace.collecting && has_few_rows(port));
}

usec_t pace_deadline(const struct node *node)
{
    usec_t deadline = node->pace.gathering ? gathering_end(node) : NEVER;

    if (node->pace.collecting && any_port_could_send_few_rows(node))
        return usec_min(deadline,
                        timer_end(node->pace.sent_at, pace_pause(node), node->context.now));
    return deadline;
}
