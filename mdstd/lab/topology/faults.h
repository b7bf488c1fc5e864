/* The options --dead and --cut, which mark nodes and links of a topology as down. */
#ifndef MDST_LAB_TOPOLOGY_FAULTS_H
#define MDST_LAB_TOPOLOGY_FAULTS_H

#include <argp.h>

#include "lab/topology/topology.h"

struct faults {
    struct named_fault *list;
    size_t count;
};

/* A child parser, whose input is a `struct faults`. */
extern const struct argp faults_parser;

/* Complains and returns false if a node or link is not there. */
bool faults_apply(const struct faults *faults, struct topology *topology);
void faults_release(struct faults *faults);

#endif
