#include "config/routing_name.h"

#include <strings.h>

#include "base/memory.h"

static const char *const names[] = {
    [ROUTING_DIFFUSING] = "diffusing",
    [ROUTING_MERLIN_SEGALL] = "merlin-segall",
    [ROUTING_WITNESSES] = "witnesses",
};

const char *routing_name(enum routing_kind kind)
{
    return names[kind];
}

bool routing_name_parse(const char *text, enum routing_kind *kind)
{
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcasecmp(text, names[i]) == 0) {
            *kind = (enum routing_kind)i;
            return true;
        }
    }
    return false;
}
