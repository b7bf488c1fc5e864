#include "lab/topology/topology.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/input/spelling.h"
#include "lab/message.h"
#include "lab/slug.h"

struct component {
    size_t size;
    vertex_t first;
};

void site_release(struct site *site)
{
    free(site->id);
    free(site->label);
    free(site->slug);
}

/* The index maps a word to its vertex, and a label that repeats to null. */
static void build_index(struct topology *topology, size_t count)
{
    const struct site *sites = topology->sites;
    json_t *index = json_object();

    for (vertex_t v = 0; v < count; v++)
        json_object_set_new(index, sites[v].label,
                            json_object_get(index, sites[v].label) ? json_null() : json_integer(v));
    for (vertex_t v = 0; v < count; v++)
        json_object_set_new(index, sites[v].slug, json_integer(v));
    for (vertex_t v = 0; v < count; v++)
        json_object_set_new(index, sites[v].id, json_integer(v));
    json_decref(topology->index);
    topology->index = index;
}

void topology_index(struct topology *topology)
{
    size_t count = topology->graph->vertex_count;
    struct slug_request *requests = memory_new(count, sizeof(*requests));

    for (vertex_t v = 0; v < count; v++) {
        struct site *site = &topology->sites[v];

        requests[v] = (struct slug_request){site->label, site->id, &site->slug};
    }
    slugs_assign(requests, count);
    free(requests);
    build_index(topology, count);
}

void topology_release(struct topology *topology)
{
    for (size_t v = 0; topology->graph != NULL && v < topology->graph->vertex_count; v++)
        site_release(&topology->sites[v]);
    free(topology->sites);
    free(topology->link_is_down);
    graph_free(topology->graph);
    json_decref(topology->index);
    *topology = (struct topology){0};
}

vertex_t topology_lookup(const struct topology *topology, const char *word)
{
    const json_t *entry = json_object_get(topology->index, word);

    return json_is_integer(entry) ? (vertex_t)json_integer_value(entry) : NO_VERTEX;
}

/* The index's entry for the same word in another encoding, or NULL. */
static const json_t *entry_spelled_alike(const struct topology *topology, const char *word)
{
    char *wanted = spelling_key(word);
    const json_t *found = NULL;
    const char *name;
    json_t *entry;

    json_object_foreach(topology->index, name, entry)
    {
        char *key = spelling_key(name);

        if (found == NULL && strcmp(key, wanted) == 0)
            found = entry;
        free(key);
    }
    free(wanted);
    return found;
}

vertex_t topology_match(const struct topology *topology, const char *word, struct failure *failure)
{
    const json_t *entry = json_object_get(topology->index, word);

    if (entry == NULL)
        entry = entry_spelled_alike(topology, word);
    if (json_is_integer(entry))
        return (vertex_t)json_integer_value(entry);
    if (entry != NULL)
        failure_set(failure, "several nodes labelled \"%s\"; give an id (see `mdstlab convert`)",
                    word);
    else
        failure_set(failure, "no node \"%s\"", word);
    return NO_VERTEX;
}

vertex_t topology_find(const struct topology *topology, const char *word)
{
    struct failure failure;
    vertex_t vertex = topology_match(topology, word, &failure);

    if (vertex == NO_VERTEX)
        complain("%s has %s", topology->path, failure.text);
    return vertex;
}

const char *topology_title(const struct topology *topology, vertex_t node)
{
    const struct site *site = &topology->sites[node];

    return topology_lookup(topology, site->label) != NO_VERTEX ? site->label : site->slug;
}

const struct arc *topology_find_link(const struct topology *topology, const char *a, const char *b)
{
    vertex_t u = topology_find(topology, a);
    vertex_t v = u != NO_VERTEX ? topology_find(topology, b) : NO_VERTEX;

    if (v == NO_VERTEX)
        return NULL;

    const struct arc *arc = graph_find_arc(topology->graph, u, v);
    if (arc == NULL)
        complain("%s has no link between \"%s\" and \"%s\"", topology->path, a, b);
    return arc;
}

bool topology_link_works(const struct topology *topology, size_t edge)
{
    struct edge ends = topology->graph->edges[edge];

    return !topology->link_is_down[edge] && !topology->sites[ends.u].is_down &&
           !topology->sites[ends.v].is_down;
}

/* Keeps the nodes that are wanted, and the links among them; those that are down only if asked. */
static void keep(struct topology *topology, const bool *wanted, bool with_down_links)
{
    struct graph *old = topology->graph;
    vertex_t *renumbered = memory_new(old->vertex_count, sizeof(*renumbered));
    vertex_t vertex_count = 0;
    size_t edge_count = 0;

    for (vertex_t v = 0; v < old->vertex_count; v++) {
        renumbered[v] = vertex_count;
        if (wanted[v])
            topology->sites[vertex_count++] = topology->sites[v];
        else
            site_release(&topology->sites[v]);
    }
    for (size_t i = 0; i < old->edge_count; i++) {
        struct edge edge = old->edges[i];

        if (!wanted[edge.u] || !wanted[edge.v] || (topology->link_is_down[i] && !with_down_links))
            continue;
        topology->link_is_down[edge_count] = topology->link_is_down[i];
        old->edges[edge_count++] =
            (struct edge){renumbered[edge.u], renumbered[edge.v], edge.weight};
    }
    topology->graph = graph_new(vertex_count, old->edges, edge_count);
    if (vertex_count != old->vertex_count)
        build_index(topology, vertex_count);
    graph_free(old);
    free(renumbered);
}

void topology_drop_down(struct topology *topology)
{
    bool *wanted = memory_new(topology->graph->vertex_count, sizeof(*wanted));

    for (vertex_t v = 0; v < topology->graph->vertex_count; v++)
        wanted[v] = !topology->sites[v].is_down;
    keep(topology, wanted, false);
    free(wanted);
}

static int by_falling_size(const void *left, const void *right)
{
    const struct component *a = left;
    const struct component *b = right;

    if (a->size != b->size)
        return a->size < b->size ? 1 : -1;
    return a->first < b->first ? -1 : 1;
}

/* The largest comes first; of equals, the first in the file. */
static struct component *rank_components(const struct graph *graph, uint32_t *component_of,
                                         size_t *count)
{
    *count = graph_components(graph, component_of);

    struct component *components = memory_new(*count, sizeof(*components));
    for (vertex_t v = 0; v < graph->vertex_count; v++)
        if (components[component_of[v]].size++ == 0)
            components[component_of[v]].first = v;
    qsort(components, *count, sizeof(*components), by_falling_size);
    return components;
}

void topology_keep_largest(struct topology *topology)
{
    size_t vertex_count = topology->graph->vertex_count;
    uint32_t *component_of = memory_new(vertex_count, sizeof(*component_of));
    bool *wanted = memory_new(vertex_count, sizeof(*wanted));
    size_t count;
    struct component *ranked = rank_components(topology->graph, component_of, &count);

    if (count > 1) {
        note("%s: using the largest of %zu components, with %zu of %zu nodes", topology->path,
             count, ranked[0].size, vertex_count);
        for (vertex_t v = 0; v < vertex_count; v++)
            wanted[v] = component_of[v] == component_of[ranked[0].first];
        keep(topology, wanted, true);
    }
    free(ranked);
    free(wanted);
    free(component_of);
}

static struct word_list describe_sizes(const struct topology *topology,
                                       const struct component *ranked, size_t count)
{
    struct word_list sizes = {0};

    for (size_t i = 0, end = 0; i < count; i = end) {
        while (end < count && ranked[end].size == ranked[i].size)
            end++;
        if (end - i > 2)
            word_list_add(&sizes, "%zu (%zu times)", ranked[i].size, end - i);
        for (size_t j = i; j < end && end - i <= 2; j++)
            word_list_add(&sizes, "%zu (with \"%.40s\")", ranked[j].size,
                          topology->sites[ranked[j].first].label);
    }
    return sizes;
}

bool topology_require_connected(const struct topology *topology)
{
    uint32_t *component_of = memory_new(topology->graph->vertex_count, sizeof(*component_of));
    size_t count;
    struct component *ranked = rank_components(topology->graph, component_of, &count);

    if (count == 0)
        complain("%s: every node is down", topology->path);
    else if (count > 1)
        complain("%s has %zu components, of sizes %s; --largest takes the largest", topology->path,
                 count, describe_sizes(topology, ranked, count).text);
    free(ranked);
    free(component_of);
    return count == 1;
}
