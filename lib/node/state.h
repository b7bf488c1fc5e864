/*
 * A node is its layers. Apart from settings, counters, pointers and allocation sizes, any of their
 * state may hold anything: every index is checked where it is used, and the periodic check repairs
 * the rest. A turn runs them in the order in which they stand here.
 */
#ifndef MDST_NODE_STATE_H
#define MDST_NODE_STATE_H

#include "delivery/delivery.h"
#include "protocol/reset/reset.h"
#include "protocol/tree/tree.h"

struct turn {
    usec_t checked_at;  /* when the last check began */
    uint16_t next_pass; /* of that check; see check.c */
    usec_t ended_at;
    usec_t sleep;       /* from then until the next turn is due */
    uint32_t next_port; /* those from here to before `end_port` may have something to send */
    uint32_t end_port;
    port_t first_port; /* a turn that serves all ports counts them from this one */
    port_t
        last_charged; /* the next such turn begins after it, so all get their share of the budget */
    bool under_way;
    bool ruled;     /* the rules have run in this turn */
    bool rules_due; /* something has happened since the rules last ran */
};

struct node {
    struct self self;
    struct reset reset;
    struct routing routing;
    struct pace pace;
    struct wave wave;
    struct tree tree;
    struct delivery delivery;
    struct turn turn;
    bool stopping; /* an order, like the settings */
    usec_t slack;  /* likewise */
};

/* Nothing has happened that the rules would care about: the next turn need only serve this port. */
static inline void node_touch_port(struct node *node, port_t id)
{
    struct turn *turn = &node->turn;
    const bool first = turn->next_port >= turn->end_port;

    turn->next_port = first || id < turn->next_port ? id : turn->next_port;
    turn->end_port = first || id >= turn->end_port ? id + 1U : turn->end_port;
}

/* Takes the time. The links' copies of the settings are made afresh, so no wrong one lasts. */
static inline void node_wake(struct node *node, usec_t now)
{
    struct link_context *context = &node->self.context;
    const struct node_settings *settings = &node->self.settings;

    context->now = now;
    context->hello = settings->hello;
    context->dead = settings->dead;
    context->routing = (uint8_t)settings->routing;
    context->frame_datagrams = (uint16_t)settings->frame_datagrams;
    context->slack = node->slack;
    context->offers_keys = !settings->withhold_session_keys;
    context->requires_keys = settings->require_session_keys;
    context->probation = settings->probation;
}

#endif
