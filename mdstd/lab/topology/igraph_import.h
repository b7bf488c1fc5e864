/* Reading a file through igraph, whose licence (GPL 2 or later) therefore covers mdstlab. */
#ifndef MDST_LAB_TOPOLOGY_IGRAPH_IMPORT_H
#define MDST_LAB_TOPOLOGY_IGRAPH_IMPORT_H

#include "lab/topology/draft.h"

/* An attribute's name may end in this and a number, which are no part of it. */
#define NAME_SERIAL_MARK '|'

enum import_format {
    IMPORT_GML,
    IMPORT_GRAPHML,
};

bool import_with_igraph(struct draft *draft, enum import_format format, char *text);

#endif
