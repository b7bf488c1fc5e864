/* A scenario: a file with one fault or repair on each line, for the simulator and for real meshes.
 */
#ifndef MDST_LAB_SCENARIO_STEPS_H
#define MDST_LAB_SCENARIO_STEPS_H

#include "lab/topology/topology.h"

enum action {
    ACTION_CUT,
    ACTION_HEAL,
    ACTION_WEIGHT,
    ACTION_KILL,
    ACTION_REVIVE,
    ACTION_CORRUPT,
    ACTION_RESET,
    ACTION_COUNT,
};

struct step {
    enum action action;
    vertex_t a;
    vertex_t b;      /* NO_VERTEX unless it concerns a link */
    length_t weight; /* NO_LENGTH unless it is ACTION_WEIGHT */
    char *text;      /* its words as typed, and escaped */
};

struct steps {
    struct step *items;
    size_t count;
};

/*
 * Complains of every bad line and returns false, unless each step can be taken in its turn. Nodes
 * that are down in the topology begin dead. The steps may be released either way.
 */
bool steps_read(struct steps *steps, const char *path, const struct topology *topology);
void steps_release(struct steps *steps);

const char *action_name(enum action action);

#endif
