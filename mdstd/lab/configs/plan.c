#include "lab/configs/plan.h"

#include <stdlib.h>
#include <string.h>

#include "base/bounds.h"
#include "base/memory.h"
#include "lab/input/spelling.h"
#include "lab/message.h"
#include "render/field.h"

static bool make_loopback_hosts(struct plan *plan, uint16_t first_port)
{
    size_t count = plan->graph->vertex_count;
    struct failure unused;

    if (first_port + count - 1 > UINT16_MAX)
        return complain("%zu nodes need more ports than there are from %u on; lower --port", count,
                        first_port);
    plan->hosts =
        (struct host_list){.hosts = memory_new(count, sizeof(struct host)), .count = count};
    for (size_t v = 0; v < count; v++) {
        struct host *host = &plan->hosts.hosts[v];

        host->slug = field_format("%s", plan->topology.sites[v].slug);
        endpoint_parse("127.0.0.1", (uint16_t)(first_port + v), &host->address, &unused);
        plan->placements[v].host = host;
    }
    return true;
}

static void remember(json_t *vertex_by_word, const char *word, vertex_t vertex)
{
    char *key = spelling_loose_key(word);
    const json_t *known = json_object_get(vertex_by_word, key);
    bool is_ambiguous =
        known != NULL && (json_is_null(known) || json_integer_value(known) != vertex);
    json_object_set_new(vertex_by_word, key, is_ambiguous ? json_null() : json_integer(vertex));
    free(key);
}

/* Host names know no letter case, so an exact match is only the first choice. */
static vertex_t node_called(const struct plan *plan, const json_t *vertex_by_word, const char *word)
{
    vertex_t vertex = topology_lookup(&plan->topology, word);
    char *key = spelling_loose_key(word);
    const json_t *entry = json_object_get(vertex_by_word, key);
    free(key);
    return vertex == NO_VERTEX && json_is_integer(entry) ? (vertex_t)json_integer_value(entry)
                                                         : vertex;
}

/* Returns how many nodes got a host, and lists the hosts that got no node. */
static size_t match_by_name(struct plan *plan, struct word_list *spare)
{
    json_t *vertex_by_word = json_object();
    size_t matched = 0;

    for (vertex_t v = 0; v < plan->graph->vertex_count; v++) {
        remember(vertex_by_word, plan->topology.sites[v].id, v);
        remember(vertex_by_word, plan->topology.sites[v].label, v);
    }
    for (size_t i = 0; i < plan->hosts.count; i++) {
        const struct host *host = &plan->hosts.hosts[i];
        vertex_t vertex = node_called(plan, vertex_by_word, host->name);

        if (vertex == NO_VERTEX)
            vertex = node_called(plan, vertex_by_word, host->slug);
        if (vertex == NO_VERTEX)
            vertex = node_called(plan, vertex_by_word, host->address.host);
        if (vertex == NO_VERTEX || plan->placements[vertex].host != NULL) {
            word_list_add(spare, "%s", host->name);
        } else {
            plan->placements[vertex].host = host;
            matched++;
        }
    }
    json_decref(vertex_by_word);
    return matched;
}

static bool match_in_order(struct plan *plan, struct word_list *spare)
{
    size_t count = plan->graph->vertex_count;

    if (plan->hosts.count < count)
        return complain("%s has %zu nodes, but %s has only %zu hosts", plan->topology.path, count,
                        plan->hosts.path, plan->hosts.count);
    note("no host is named like a node, so the nodes go to the hosts in the order of both files");
    *spare = (struct word_list){0};
    for (size_t i = 0; i < plan->hosts.count; i++) {
        if (i < count)
            plan->placements[i].host = &plan->hosts.hosts[i];
        else
            word_list_add(spare, "%s", plan->hosts.hosts[i].name);
    }
    return true;
}

static bool match_hosts(struct plan *plan)
{
    struct word_list spare = {0};
    struct word_list homeless = {0};

    if (match_by_name(plan, &spare) == 0 && !match_in_order(plan, &spare))
        return false;
    for (vertex_t v = 0; v < plan->graph->vertex_count; v++)
        if (plan->placements[v].host == NULL)
            word_list_add(&homeless, "%s", plan->topology.sites[v].slug);
    if (homeless.text[0] != '\0')
        return complain("%s names some nodes of %s, but has no host for: %s", plan->hosts.path,
                        plan->topology.path, homeless.text);
    if (spare.text[0] != '\0')
        note("left out, since %s has no node for them: %s", plan->topology.path, spare.text);
    return true;
}

static void place_hosts_alone(struct plan *plan)
{
    plan->graph = hosts_link_sparsely(&plan->hosts, SPARSE_DEGREE);
    plan->placements = memory_new(plan->hosts.count, sizeof(*plan->placements));
    for (size_t i = 0; i < plan->hosts.count; i++) {
        const struct host *host = &plan->hosts.hosts[i];

        plan->placements[i] = (struct placement){host, host->name, host->name};
    }
}

static bool load_nodes(struct plan *plan, const struct source *source)
{
    if (!topology_load(&plan->topology, source))
        return false;

    const struct graph *graph = plan->topology.graph;
    if (graph->vertex_count > MAX_NODES)
        return complain("%s has %zu nodes; the limit of a mesh is %d", plan->topology.path,
                        graph->vertex_count, MAX_NODES);
    plan->graph = graph_new(graph->vertex_count, graph->edges, graph->edge_count);
    plan->placements = memory_new(graph->vertex_count, sizeof(*plan->placements));
    for (vertex_t v = 0; v < graph->vertex_count; v++) {
        const struct site *site = &plan->topology.sites[v];

        if (graph_degree(graph, v) > MAX_NEIGHBORS)
            return complain("%s: \"%.60s\" has %zu neighbours; the limit is %d",
                            plan->topology.path, site->label, graph_degree(graph, v),
                            MAX_NEIGHBORS);
        plan->placements[v] = (struct placement){NULL, site->id, site->label};
    }
    return true;
}

static int by_slug(const void *left, const void *right, void *plan)
{
    return strcmp(plan_slug(plan, ((const struct arc *)left)->to),
                  plan_slug(plan, ((const struct arc *)right)->to));
}

/* Then the order of the lines in the user's files changes no configuration. */
static void sort_arcs(struct plan *plan)
{
    struct graph *graph = plan->graph;

    for (vertex_t v = 0; v < graph->vertex_count; v++)
        qsort_r(graph->arcs + graph->first_arc[v], graph_degree(graph, v), sizeof(struct arc),
                by_slug, plan);
}

bool plan_make(struct plan *plan, const struct source *source, const char *hosts_path,
               uint16_t port)
{
    *plan = (struct plan){0};
    if (hosts_path != NULL && !hosts_load(&plan->hosts, hosts_path, port))
        return false;
    if (source->path == NULL)
        place_hosts_alone(plan);
    else if (!load_nodes(plan, source) ||
             !(hosts_path != NULL ? match_hosts(plan) : make_loopback_hosts(plan, port)))
        return false;
    plan->measures_weights = source->is_measured && !plan->topology.is_weighted;
    sort_arcs(plan);
    return true;
}

void plan_release(struct plan *plan)
{
    graph_free(plan->graph);
    free(plan->placements);
    topology_release(&plan->topology);
    hosts_release(&plan->hosts);
}
