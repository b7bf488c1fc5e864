/* The solver's answer for a topology, in the form that a daemon gives. */
#ifndef MDST_LAB_SOLVE_SOLUTION_H
#define MDST_LAB_SOLVE_SOLUTION_H

#include "graph/solver.h"
#include "lab/topology/topology.h"

/* solver_run() on a connected graph from the file `path`, with a complaint if it fails. */
bool solution_find(struct solution *solution, const struct graph *graph, const char *path);

/* A `center` reply, in the same way as the next. */
json_t *solution_center_reply(const struct solution *solution, const struct topology *topology);

/* A `tree` reply in which the nodes' ids are their names. */
json_t *solution_reply(const struct solution *solution, const struct topology *topology);

#endif
