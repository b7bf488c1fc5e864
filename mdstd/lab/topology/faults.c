#include "lab/topology/faults.h"

#include <stdlib.h>

#include "lab/array.h"
#include "lab/options.h"

struct named_fault {
    const char *node;
    const char *other_end; /* NULL if the node itself is dead */
};

enum {
    OPTION_DEAD = FIRST_LONG_OPTION,
    OPTION_CUT,
};

static const struct argp_option options[] = {
    {NULL, 0, NULL, 0, "Faults, each as often as needed:", 2},
    {"dead", OPTION_DEAD, "NODE", 0, "This node is down", 0},
    {"cut", OPTION_CUT, "A B", 0, "The link between these nodes is down", 0},
    {0},
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct faults *faults = state->input;

    if (key != OPTION_DEAD && key != OPTION_CUT)
        return ARGP_ERR_UNKNOWN;
    faults->list = array_make_room(faults->list, faults->count, sizeof(*faults->list));
    faults->list[faults->count++] = (struct named_fault){
        argument, key == OPTION_CUT ? options_second_argument(state, "--cut A B") : NULL};
    return 0;
}

const struct argp faults_parser = {.options = options, .parser = parse_option};

static bool apply_fault(struct named_fault fault, struct topology *topology)
{
    if (fault.other_end == NULL) {
        vertex_t node = topology_find(topology, fault.node);

        if (node != NO_VERTEX)
            topology->sites[node].is_down = true;
        return node != NO_VERTEX;
    }

    const struct arc *link = topology_find_link(topology, fault.node, fault.other_end);
    if (link != NULL)
        topology->link_is_down[link->edge] = true;
    return link != NULL;
}

bool faults_apply(const struct faults *faults, struct topology *topology)
{
    for (size_t i = 0; i < faults->count; i++)
        if (!apply_fault(faults->list[i], topology))
            return false;
    return true;
}

void faults_release(struct faults *faults)
{
    free(faults->list);
}
