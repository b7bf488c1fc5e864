/* A node's result, with its names resolved to hosts so that it can be judged. */
#ifndef MDST_LAB_SIM_CHECKS_CLAIM_H
#define MDST_LAB_SIM_CHECKS_CLAIM_H

#include "lab/sim/checks/answer.h"

struct claim {
    const struct host *claimant;
    const struct result *result;
    const struct member **member_of; /* by host; NULL if the result does not have it */
    const struct end **uplink_of;    /* by host: its end of the cable to its tree parent */
    const struct host **host_of;     /* by the member's place in the result */
    size_t resolved_count;
    bool name_is_shared;  /* two hosts answer to one member's name */
    bool host_is_doubled; /* one host answers to two */
};

void claim_init(struct claim *claim, const struct network *network);
void claim_release(struct claim *claim);

/* Starts on a stable host's result. Returns false if it has none that could fit the network. */
bool claim_begin(struct claim *claim, const struct host *claimant);
/* Says that `host` has or had this name. */
void claim_resolve(struct claim *claim, const struct host *host, name_t name);

/*
 * Checks that the members form a tree along cables, in which no path is longer than the claimed
 * diameter, and fills `uplink_of`. Returns what is wrong, or NULL.
 */
const char *claim_check_tree(struct claim *claim);

/* With `witnesses`, after that: whether the routes are those along the tree. */
const char *claim_check_tree_routes(const struct claim *claim);

/* The first of the claimed distances, separation, D and R that differs from an answer's. */
struct discrepancy {
    const char *figure; /* NULL if none does */
    const char *how;
};

struct discrepancy claim_compare(const struct claim *claim, const struct answer *answer);

#endif
