/* A network with all the checks listening in, and the ways to wait for its outcome. */
#ifndef MDST_LAB_SIM_TRIAL_H
#define MDST_LAB_SIM_TRIAL_H

#include "lab/sim/exactness.h"
#include "lab/sim/honesty.h"
#include "lab/sim/loops.h"
#include "lab/sim/trace.h"
#include "lab/sim/wiretap.h"

struct trial {
    struct network *network;
    struct wire_trace wire_trace;
    struct wiretap wiretap;
    struct loops loops;
    struct honesty honesty;
    struct exactness exactness;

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
