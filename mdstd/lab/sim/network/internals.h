/* The little that the checks need of a node and cannot get through node/view.h. */
#ifndef MDST_LAB_SIM_NETWORK_INTERNALS_H
#define MDST_LAB_SIM_NETWORK_INTERNALS_H

#include "lab/sim/network/network.h"
#include "node/state.h"

/* NULL if the end has no port. */
struct port *end_port(const struct end *end);

/* Of the end's present or last session; zeros if the end has no port. */
struct direction end_direction(const struct end *end);

/* Whether both ends are up in one and the same session. */
bool cable_is_in_session(const struct end *end);

bool host_is_resetting(const struct host *host);

#endif
