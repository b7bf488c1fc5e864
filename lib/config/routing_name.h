/* The words for the routing protocols, in configurations and on command lines. */
#ifndef MDST_CONFIG_ROUTING_NAME_H
#define MDST_CONFIG_ROUTING_NAME_H

#include <stdbool.h>

#include "protocol/register/driver.h"

#define ROUTING_NAMES "diffusing, merlin-segall or witnesses"

const char *routing_name(enum routing_kind kind);

/* Ignores letter case. */
bool routing_name_parse(const char *text, enum routing_kind *kind);

#endif
