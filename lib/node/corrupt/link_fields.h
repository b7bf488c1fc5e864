/* Where a link's variables are. walk.h explains the lists. */
#ifndef MDST_NODE_CORRUPT_LINK_FIELDS_H
#define MDST_NODE_CORRUPT_LINK_FIELDS_H

#include "node/corrupt/walk.h"

void walk_budget(struct walk *walk, struct budget *budget);
void walk_link(struct walk *walk, struct link *link);
void walk_link_context(struct walk *walk, struct link_context *context);

#endif
