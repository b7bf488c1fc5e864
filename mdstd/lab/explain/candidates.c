#include "lab/explain/candidates.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/input/words.h"
#include "lab/message.h"

/* A label says more than an id, which two files may well count differently. */
static vertex_t find_end(const struct topology *network, const struct topology *file, vertex_t end)
{
    const struct site *site = &file->sites[end];
    struct failure failure;
    vertex_t node = topology_match(network, site->label, &failure);

    if (node == NO_VERTEX) {
        node = topology_lookup(network, site->id);
        if (node != NO_VERTEX && strcmp(network->sites[node].label, site->label) != 0)
            node = NO_VERTEX;
    }
    if (node == NO_VERTEX)
        complain("%s: the working part of %s has %s", file->path, network->path, failure.text);
    return node;
}

static bool take_links(struct changes *additions, const struct topology *file,
                       const struct topology *network)
{
    if (network->is_weighted && !file->is_weighted)
        return complain("%s: the candidates need weights, since %s has them", file->path,
                        network->path);
    additions->items = memory_new(file->graph->edge_count, sizeof(*additions->items));
    for (size_t i = 0; i < file->graph->edge_count; i++) {
        struct edge edge = file->graph->edges[i];

        if ((edge.u = find_end(network, file, edge.u)) == NO_VERTEX ||
            (edge.v = find_end(network, file, edge.v)) == NO_VERTEX)
            return false;
        if (edge.u == edge.v)
            return complain("%s: both ends of a link are \"%s\"", file->path,
                            network->sites[edge.u].label);
        additions->items[additions->count++].edge = edge;
    }
    return true;
}

bool candidates_load(struct changes *additions, const char *path, const struct topology *network,
                     const struct source *source)
{
    struct source reading = {.path = path, .unweighted = source->unweighted};
    struct topology file;
    struct input input;

    if (!input_read(&input, path))
        return false;
    /* A plain list beside a network with attributes has no column of that name. */
    if (source->weight != NULL && !word_is_numeric(source->weight) &&
        strcasestr(input.text, source->weight) != NULL)
        reading.weight = source->weight;

    const bool done =
        topology_parse(&file, &reading, &input) && take_links(additions, &file, network);
    topology_release(&file);
    free(input.text);
    return done;
}
