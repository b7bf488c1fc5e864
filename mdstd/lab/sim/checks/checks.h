/*
 * A trial is a network with a check of each promise listening in; these are the ways to wait for
 * its outcome. Each check keeps its own records, reads the nodes, and can only fail the run. A
 * trial also attaches trace/, and starts hosts through faults/.
 */
#ifndef MDST_LAB_SIM_CHECKS_CHECKS_H
#define MDST_LAB_SIM_CHECKS_CHECKS_H

#include "lab/sim/checks/capacity.h"
#include "lab/sim/checks/exactness.h"
#include "lab/sim/checks/honesty.h"
#include "lab/sim/checks/loops.h"
#include "lab/sim/checks/messages.h"
#include "lab/sim/checks/nonces.h"
#include "lab/sim/trace/wire.h"

struct trial {
    struct network *network;
    struct wire_trace wire_trace;
    struct capacity capacity;
    struct nonces nonces;
    struct loops loops;
    struct honesty honesty;
    struct exactness exactness;
    struct messages messages;

    bool resets_expected;
    bool corrupted; /* so local checks may fail */
};

/* `trace` may be NULL. */
struct trial *trial_create(const struct graph *graph, const struct node_settings *settings,
                           uint64_t seed, FILE *trace);
void trial_destroy(struct trial *trial);

/* For the hosts that start from now on. Clashes are then expected. */
void trial_narrow_names(struct trial *trial, unsigned bits);
void trial_start_hosts(struct trial *trial);
void trial_set_check(struct trial *trial, usec_t period);

/* Suspends the promises that hold only once corruption has cleared, until trial_restore_trust(). */
void trial_suspend_trust(struct trial *trial);
void trial_restore_trust(struct trial *trial);

/* Runs until the network has been right for `quiet` on end. Fails unless that begins in time. */
void trial_settle(struct trial *trial, usec_t patience, usec_t quiet);

/* Runs a settled network on, and fails if anything changes. */
void trial_hold(struct trial *trial, usec_t span);

#endif
