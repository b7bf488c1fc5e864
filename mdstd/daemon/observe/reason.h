/* The state of a link in plain words, for `neighbors` and the log alike. */
#ifndef MDST_DAEMON_OBSERVE_REASON_H
#define MDST_DAEMON_OBSERVE_REASON_H

#include "daemon/observe/observe.h"

struct reason {
    char text[768];
};

/* Why a link is down. It reads `state` and `peer_version` of the view, and never calls the node. */
struct reason reason_link_is_down(const struct observed *observed, const struct neighbor *neighbor,
                                  const struct port_view *view);

/* Whether the two ends of a link that is up configure different weights, and the words for it. */
bool reason_weights_differ(const struct neighbor *neighbor, const struct port_view *view,
                           struct reason *reason);

/* That, and whatever else is amiss with a link that is up. */
bool reason_to_remark(const struct neighbor *neighbor, const struct port_view *view,
                      struct reason *reason);

/* A constant phrase, or NULL for TROUBLE_NONE. */
const char *reason_for_trouble(enum node_trouble trouble);

#endif
