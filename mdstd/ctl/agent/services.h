/* The kinds of service that an agent can run, each behind the same three calls. */
#ifndef MDST_CTL_AGENT_SERVICES_H
#define MDST_CTL_AGENT_SERVICES_H

#include "ctl/agent/settings.h"
#include "ctl/base/session.h"
#include "ctl/signed/gate.h"

/* What all services share. */
struct host {
    struct event_base *base;
    struct connection_options daemon;
    struct gate gate;
    bool prints_json;
    struct failure trouble; /* of a service that is not in place, or empty */
};

/* What a service is given. It outlasts the service, which no callback frees. */
struct post {
    const struct host *host;
    struct section section; /* zeros for those that every agent has */
    void (*on_ready)(void *post);
    void (*on_failure)(void *post, const char *error);
    void (*on_stopped)(void *post);
    void *kept; /* for the service; it is freed after that */
};

struct service_kind {
    const char *title;
    bool is_vital; /* its failure ends the agent; any other is tried again */
    void *(*start)(struct post *post, struct failure *failure); /* may fail */
    void (*stop)(void *service);                                /* until on_stopped() */
    void (*free)(void *service);
};

/* Every agent has these, whatever its file says. The list ends with NULL. */
extern const struct service_kind *const STANDING_SERVICES[];

/* It starts last, and answers any question with the host's trouble, or else "ready". */
extern const struct service_kind PRESENCE_SERVICE;

/* One for each such section. */
extern const struct service_kind SERVE_SERVICE, RECEIVE_SERVICE;

#endif
