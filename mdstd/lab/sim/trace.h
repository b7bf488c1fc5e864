/* A readable line for each thing that a node reports (trace.c) or sends (trace_wire.c). */
#ifndef MDST_LAB_SIM_TRACE_H
#define MDST_LAB_SIM_TRACE_H

#include "lab/sim/network.h"

void trace_watch(struct network *network, FILE *stream);

/* Frames hold differences, so the trace keeps a copy of each register to show them against. */
struct wire_trace {
    struct network *network;
    struct shown_register *registers; /* by end; NULL if the network is not traced */
};

void wire_trace_watch(struct wire_trace *trace, struct network *network);
void wire_trace_release(struct wire_trace *trace);

/* A watcher's `failed` hook, which lists every node's links and routes. */
void trace_state(void *context, const struct network *network);

/* The label of the host behind a port. */
const char *trace_port(const struct host *host, port_t port);

struct traced_name {
    char text[MAX_LABEL_SIZE + 1];
};

/* The label of a host that has this name, else the name itself. */
struct traced_name trace_name(const struct network *network, name_t name);

#endif
