/* Random corruption of nodes and links. forgery.h has the kinds that are made to deceive. */
#ifndef MDST_LAB_SIM_HAVOC_H
#define MDST_LAB_SIM_HAVOC_H

#include "lab/sim/network.h"
#include "protocol/corrupt.h"

/* What the `corrupt` request does, to every node, with well-sealed garbage in every link. */
void havoc_everywhere(struct network *network);
/* That, or some garbage in some of the nodes. */
void havoc_somewhere(struct network *network);
void havoc_one_variable(struct network *network);
void havoc_in_links(struct network *network);
/* Some nodes take the names of others, as if they had drawn them. */
void havoc_twins(struct network *network);

/* These do nothing to a dead host. `percent` is as in a struct corruption. */
void host_corrupt(struct host *host, enum corruption_reach reach, unsigned percent);
void host_take_name(struct host *host, name_t name);

#endif
