/* One turn of a node: the timers, the layers' rules in their order, and then the links' output. */
#include "node/check.h"
#include "node/frame.h"
#include "node/node.h"
#include "node/sessions.h"
#include "protocol/naming/naming.h"
#include "protocol/register/port.h"

static void apply_rules(struct node *node)
{
    node->turn.rules_due = false;
    node->turn.ruled = true;
    node->turn.sleep = NEVER;
    node->turn.next_port = 0;
    node->turn.end_port = node->self.port_limit;
    node->turn.first_port = node->turn.last_charged + 1;
    node->self.budget.in_flight = 0;
    FOR_EACH_PORT (port, &node->self) {
        link_expire(&port->link, &node->self.context);
        node_follow_link(node, port);
        port_step(&node->self, port);
    }
    reset_meet_demand(&node->reset);
    for (bool again = true; again;) {
        reset_step(&node->reset);
        naming_step(&node->self);
        routing_step(&node->routing);
        pace_step(&node->pace);
        again = wave_step(&node->wave);
        again |= reset_meet_demand(&node->reset);
    }
    node->tree.needs_members =
        self_uses_witnesses(&node->self) && unicast_seeks_recipient(&node->delivery.unicast);
    tree_step(&node->tree);
    delivery_step(&node->delivery);
}

/*
 * A turn that comes late means that this process, or its whole machine, stood still or is starved.
 * Its neighbours may be too, so that time does not count as their silence.
 */
static void excuse_stall(struct node *node, usec_t late)
{
    if (late <= timing_late_turn(&node->self.context))
        return;
    FOR_EACH_PORT (port, &node->self)
        link_excuse(&port->link, &node->self.context, late);
    pace_excuse(&node->pace, late);
}

static usec_t due_time(const struct node *node, usec_t now)
{
    return timer_end(node->turn.ended_at, usec_min(node->turn.sleep, node->self.settings.hello),
                     now);
}

static void begin_turn(struct node *node, usec_t now)
{
    struct turn *turn = &node->turn;
    const usec_t due = due_time(node, now);
    const usec_t late = now - usec_min(due, now);

    turn->under_way = true;
    if (!turn->rules_due && due > now) { /* only some ports were touched, and the timers stand */
        turn->sleep = due - now;
        return;
    }
    excuse_stall(node, late);
    apply_rules(node);
    while (check_deadline(node) <= now) {
        check_next_slice(node);
        apply_rules(node);
    }
}

static bool serve_port(struct node *node, struct port *port, struct datagram *datagram)
{
    struct link *link = &port->link;
    const uint32_t in_flight = node->self.budget.in_flight;

    if (link_takes_frame(link, &node->self.context))
        frame_send(node, port);
    datagram->port = port->id;
    datagram->size = link_next_datagram(link, &node->self.context, datagram->bytes);
    node->turn.rules_due |= link_session(link) != 0 && session_is_spent(&link->session);
    datagram->may_bundle = path_takes_bundles(&link->session.path);
    if (node->self.budget.in_flight > in_flight)
        node->turn.last_charged = port->id;
    node->self.counters.retransmissions += link->retransmissions;
    link->retransmissions = 0;
    node->self.counters.packets_sent += datagram->size > 0;
    node->self.counters.bytes_sent += datagram->size;
    return datagram->size > 0;
}

static void wake_by(struct node *node, usec_t deadline)
{
    const usec_t now = node->self.context.now;

    node->turn.sleep = usec_min(node->turn.sleep, usec_max(deadline, now) - now);
}

bool node_next_datagram(struct node *node, usec_t now, struct datagram *datagram)
{
    struct turn *turn = &node->turn;

    node_wake(node, now);
    if (!turn->under_way)
        begin_turn(node, now);
    if (turn->rules_due) /* the driver has handed something in since the last datagram */
        apply_rules(node);
    for (; turn->next_port < usec_min(turn->end_port, node->self.port_limit); turn->next_port++) {
        struct port *port =
            node->self.ports[(turn->first_port + turn->next_port) % node->self.port_limit];

        if (port == NULL)
            continue;
        if (serve_port(node, port, datagram))
            return true;
        wake_by(node, usec_min(link_deadline(&port->link, &node->self.context),
                               frame_deadline(node, port)));
    }
    if (budget_is_spent(&node->self.budget)) {
        FOR_EACH_PORT (port, &node->self)
            wake_by(node, link_lease_end(&port->link, &node->self.context));
    }
    if (turn->ruled) {
        wake_by(node, usec_min(check_deadline(node), delivery_deadline(&node->delivery)));
        wake_by(node, usec_min(pace_deadline(&node->pace), wave_deadline(&node->wave)));
    }
    turn->next_port = turn->end_port = turn->first_port = 0;
    turn->under_way = turn->ruled = false;
    turn->ended_at = now;
    return false;
}

usec_t node_deadline(const struct node *node, usec_t now)
{
    const struct turn *turn = &node->turn;

    return turn->rules_due || turn->under_way || turn->next_port < turn->end_port
               ? now
               : due_time(node, now);
}
