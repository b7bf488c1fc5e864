/* One reader for each format. Each fills a draft, or complains and returns false. */
#ifndef MDST_LAB_TOPOLOGY_READERS_H
#define MDST_LAB_TOPOLOGY_READERS_H

#include "lab/input/input.h"
#include "lab/topology/draft.h"

/* An edge list, CSV or TSV; see dialect.h for the separator. */
bool edge_table_read(struct draft *draft, const struct input *input, char separator);

bool node_link_read(struct draft *draft, const struct input *input);
/* Hands an object's members to draft_describe_link(). */
bool node_link_describe(struct draft *draft, json_t *attributes);

bool gml_read(struct draft *draft, const struct input *input);
bool graphml_read(struct draft *draft, const struct input *input);

#endif
