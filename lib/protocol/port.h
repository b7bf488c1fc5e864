/* A port ties one link to the protocol: its registers live exactly as long as one session. */
#ifndef MDST_PROTOCOL_PORT_H
#define MDST_PROTOCOL_PORT_H

#include "protocol/state.h"

struct port *port_create(struct node *node, port_t id, const struct port_settings *settings);
void port_configure(struct port *port, const struct port_settings *settings);
void port_destroy(struct node *node, struct port *port);

/* This end's weight for the link, or 0 while `auto` has no measurement. */
length_t port_offer(const struct port *port);

/* Starts from empty registers if the link's session is no longer the one they belong to. */
void port_follow_link(struct node *node, struct port *port);

/* Follows the link, takes up the neighbour's name and the weight, and announces what changed. */
void port_step(struct node *node, struct port *port);

/* The two ends disagree on what was said: begin a new session. */
void port_restart(struct node *node, struct port *port, const char *cause);

#endif
