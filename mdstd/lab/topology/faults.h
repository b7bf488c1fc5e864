/* A graph file with the options --dead and --cut, which mark parts of it as down, and --add. */
#ifndef MDST_LAB_TOPOLOGY_FAULTS_H
#define MDST_LAB_TOPOLOGY_FAULTS_H

#include "lab/topology/source.h"

struct faulty_source {
    struct source source;
    struct named_fault *faults;
    size_t fault_count;
};

/* The `children` of a parser that gives them a faulty source as its first child input. */
extern const struct argp_child faulty_source_parsers[];

/* Like topology_load(), and uses up the faults. It also fails if a node or link is not there. */
bool faulty_source_load(struct topology *topology, struct faulty_source *graph);

/* The same, but leaves only what works. That must be connected, unless --largest chooses a part. */
bool faulty_source_load_working(struct topology *topology, struct faulty_source *graph);

#endif
