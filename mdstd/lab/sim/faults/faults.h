/*
 * What can be done to a network: plain faults here, many at once in burst.h, and the paper's
 * arbitrary state in corruption.h and forgery.h. Each leaves a line in the trace. Only this layer
 * may write into a node. It uses network/ alone, and keeps no state.
 */
#ifndef MDST_LAB_SIM_FAULTS_FAULTS_H
#define MDST_LAB_SIM_FAULTS_FAULTS_H

#include "lab/sim/network/network.h"

/* Does nothing to a host that runs. */
void host_start(struct host *host);
/* As by kill -9: nobody is told. Like those below, it does nothing to a dead host. */
void host_crash(struct host *host);
/* As by SIGTERM, with goodbyes. */
void host_stop(struct host *host);
/* A paused host's datagrams wait for it. */
void host_set_paused(struct host *host, bool paused);
void host_set_check(struct host *host, usec_t period);
void host_want_members(struct host *host, bool wanted);
void host_order_reset(struct host *host);

/* Both ends learn of it at once. */
void cable_set_carrier(struct end *end, bool carrier);
void cable_set_weight(struct end *end, length_t weight);

void end_set_weight(struct end *end, length_t weight);
/* Nobody learns of it but by the loss. */
void end_set_size_limit(struct end *end, size_t size_limit);
/* As by `mdstctl link`. */
void end_set_enabled(struct end *end, bool enabled);
/* As by a reload that adds or removes the neighbour. */
void end_set_configured(struct end *end, bool configured);
/* As after days of traffic: the session may seal at most that many more segments. */
void end_spend_nonces(struct end *end, uint32_t left);
/* The kernel refuses one datagram. */
void end_fail_send(struct end *end);
/* An ICMP error, true or not. */
void end_suspect(struct end *end);

/* Whether the link should be up, given the faults that last. */
bool cable_works(const struct end *end);

#endif
