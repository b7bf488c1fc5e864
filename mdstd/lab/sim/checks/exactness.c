#include "lab/sim/checks/exactness.h"

#include <stdlib.h>

#include "base/memory.h"
#include "lab/sim/faults/faults.h"

static bool blame(struct exactness *exactness, const struct host *host, const char *fault,
                  const char *detail)
{
    exactness->culprit = host;
    exactness->fault = fault;
    exactness->detail = detail;
    return false;
}

/* The larger of the two ends' weights. What an end measures is checked in delays.c. */
static length_t due_weight(const struct end *end)
{
    if (!cable_works(end))
        return NO_LENGTH;

    length_t weight = 0;

    for (int side = 0; side < 2; side++, end = end->far) {
        const length_t offer = end->weight == AUTO_WEIGHT
                                   ? node_port_view(end->host->node, end->port).own_weight
                                   : end->weight;

        weight = length_max(weight, offer);
    }
    return weight;
}

static bool links_are_right(struct exactness *exactness)
{
    for (size_t i = 0; i < 2 * exactness->network->cable_count; i++) {
        const struct end *end = &exactness->network->ends[i];
        const length_t due = due_weight(end);

        exactness->weights[i / 2] = due;
        if (end->in_use != due)
            return blame(exactness, end->host, "it has the wrong state or weight for its link to ",
                         host_label(end->far->host));
    }
    return true;
}

static uint64_t tree_digest(const struct result *result)
{
    uint64_t digest = scramble(result->center.u) + result->center.v + result->center.offset2;

    for (size_t i = 0; i < result->count; i++)
        digest = scramble(digest + result->members[i].name) + result->members[i].parent;
    return digest;
}

/* The neighbour's distances are checked in its own turn, so they can be relied on here. */
static bool route_is_shortest(const struct host *host, const struct member *member)
{
    const struct end *end = host_end_at(host, member->via);

    if (member->name == host->name)
        return member->via == NO_PORT;
    if (end == NULL || end->in_use == NO_LENGTH ||
        member->via != node_next_hop(host->node, member->name))
        return false;

    const struct member *onward = result_find(node_result(end->far->host->node), member->name);

    return onward != NULL && onward->distance + end->in_use == member->distance;
}

static const char *check_links_in_tree(const struct claim *claim)
{
    const struct host *host = claim->claimant;

    for (size_t i = 0; i < claim->result->count; i++) {
        const struct end *uplink = claim->uplink_of[claim->host_of[i]->index];

        if (uplink != NULL && uplink->in_use != claim->result->members[i].weight)
            return "a tree link is down or has another weight";
    }
    for (size_t i = 0; i < host->degree; i++) {
        const struct end *end = host->ends[i];
        const bool in_tree = claim->uplink_of[host->index] == end ||
                             claim->uplink_of[end->far->host->index] == end->far;

        if (end->port != NO_PORT && node_port_view(host->node, end->port).in_tree != in_tree)
            return "a port's in_tree disagrees with the tree";
    }
    return NULL;
}

static bool result_is_right(struct exactness *exactness, const struct host *host)
{
    struct claim *claim = &exactness->claim;

    if (!claim_begin(claim, host))
        return blame(exactness, host, "it is stable without a possible result", "");
    answer_solve(&exactness->answer, exactness->weights, host);
    for (size_t i = 0; i < host->network->host_count; i++)
        if (exactness->answer.distances[i] != NO_LENGTH)
            claim_resolve(claim, &host->network->hosts[i], host->network->hosts[i].name);

    const struct discrepancy found = claim_compare(claim, &exactness->answer);
    const char *fault = claim_check_tree(claim);

    if (fault == NULL)
        fault = check_links_in_tree(claim);
    if (fault != NULL)
        return blame(exactness, host, fault, "");
    return found.figure == NULL || blame(exactness, host, found.figure, found.how);
}

static bool agrees_with_neighbors(struct exactness *exactness, const struct host *host)
{
    const struct result *result = node_result(host->node);
    const uint64_t digest = tree_digest(result);

    for (size_t i = 0; i < result->count; i++)
        if (!route_is_shortest(host, &result->members[i]))
            return blame(exactness, host, "it has no shortest route to ", result->members[i].label);
    for (size_t i = 0; i < host->degree; i++) {
        const struct host *neighbor = host->ends[i]->far->host;

        if (host->ends[i]->in_use != NO_LENGTH &&
            tree_digest(node_result(neighbor->node)) != digest)
            return blame(exactness, host, "it has another tree than ", host_label(neighbor));
    }
    exactness->trees_digest += digest;
    return true;
}

static const struct host *bearer_of(const struct answer *answer, name_t name)
{
    for (size_t i = 0; i < answer->network->host_count && name != NO_NAME; i++)
        if (answer->distances[i] != NO_LENGTH && answer->network->hosts[i].name == name)
            return &answer->network->hosts[i];
    return NULL;
}

static const struct end *own_uplink(const struct host *host)
{
    return host_end_at(host, node_result(host->node)->parent);
}

static const char *check_members(struct exactness *exactness, const struct host *host)
{
    struct claim *claim = &exactness->claim;
    const struct network *network = exactness->network;

    if (!claim_begin(claim, host))
        return "it is stable without a possible result";
    for (size_t i = 0; i < network->host_count; i++)
        if (exactness->outline.depths2[i] != NO_LENGTH)
            claim_resolve(claim, &network->hosts[i], network->hosts[i].name);

    const char *fault = claim_check_tree(claim);

    for (size_t i = 0; i < claim->result->count && fault == NULL; i++)
        if (claim->uplink_of[claim->host_of[i]->index] != own_uplink(claim->host_of[i]))
            fault = "a member has another parent than it says itself";
    fault = fault != NULL ? fault : check_links_in_tree(claim);
    return fault != NULL ? fault : claim_check_tree_routes(claim);
}

static const char *check_outline(struct exactness *exactness, const struct host *host)
{
    struct outline *outline = &exactness->outline;
    const struct result *result = node_result(host->node);
    const char *fault = NULL;

    if (outline->nodes == 0 || outline->depths2[host->index] == NO_LENGTH) {
        answer_solve(&exactness->answer, exactness->weights, host);
        outline->weights = exactness->weights;
        outline->center = result->center;
        outline->u = bearer_of(&exactness->answer, result->center.u);
        outline->v = bearer_of(&exactness->answer, result->center.v);
        fault = outline_survey(outline, &exactness->answer);
    }
    fault = fault != NULL ? fault : outline_check(outline, host);
    for (size_t i = 0; i < host->degree && fault == NULL; i++) {
        const struct end *end = host->ends[i];

        if (end->in_use == NO_LENGTH)
            continue;
        if (node_result(end->far->host->node)->center.u != result->center.u)
            fault = "a neighbour has another center";
        else if (node_port_view(host->node, end->port).in_tree !=
                 (own_uplink(host) == end || own_uplink(end->far->host) == end->far))
            fault = "a port's in_tree disagrees with the tree";
    }
    if (fault == NULL && result->is_whole != node_wants_members(host->node))
        fault = "it lacks the members that it wants, or keeps those that it does not";
    return fault == NULL && result->is_whole ? check_members(exactness, host) : fault;
}

static bool outline_is_right(struct exactness *exactness, const struct host *host)
{
    const char *fault = check_outline(exactness, host);
    const struct result *result = node_result(host->node);

    exactness->trees_digest += scramble(scramble(result->center.u + result->parent) + host->name) +
                               result->center.v + result->center.offset2;
    return fault == NULL || blame(exactness, host, fault, "");
}

static bool all_running(struct exactness *exactness,
                        bool (*passes)(struct exactness *, const struct host *))
{
    for (size_t i = 0; i < exactness->network->host_count; i++) {
        const struct host *host = &exactness->network->hosts[i];

        if (host->node != NULL && !passes(exactness, host))
            return false;
    }
    return true;
}

static bool network_is_right(struct exactness *exactness)
{
    exactness->trees_digest = 0;
    if (exactness->network->unstable_count > 0)
        return blame(exactness, NULL, "it is not stable", "");
    exactness->outline.nodes = 0;
    if (network_uses_witnesses(exactness->network))
        return links_are_right(exactness) && all_running(exactness, outline_is_right);
    return links_are_right(exactness) && all_running(exactness, result_is_right) &&
           all_running(exactness, agrees_with_neighbors);
}

void exactness_update(struct exactness *exactness)
{
    const bool was_right = exactness->right_since != NEVER;
    const uint64_t trees_before = exactness->trees_digest;

    if (!network_is_right(exactness)) {
        exactness->right_since = NEVER;
    } else if (!was_right || exactness->trees_digest != trees_before) {
        exactness->right_since = exactness->network->now;
        exactness->counters = network_counters(exactness->network);
        network_note(exactness->network, "= every node is stable and right");
    }
}

static void on_change(void *context, struct host *host)
{
    (void)host;
    exactness_update(context);
}

void exactness_fail(const struct exactness *exactness, const char *what)
{
    const struct host *host = exactness->culprit;

    for (size_t i = 0; i < exactness->network->host_count && host == NULL; i++)
        if (!exactness->network->hosts[i].stable)
            host = &exactness->network->hosts[i];
    if (exactness->right_since != NEVER || host == NULL)
        network_fail(exactness->network, "%s: the tree keeps changing", what);
    else
        network_fail(exactness->network, "%s: at %s, %s%s", what, host_label(host),
                     exactness->fault, exactness->detail);
}

void exactness_watch(struct exactness *exactness, struct network *network)
{
    *exactness = (struct exactness){
        .network = network,
        .weights = memory_new(network->cable_count, sizeof(length_t)),
        .right_since = NEVER,
    };
    answer_init(&exactness->answer, network);
    outline_init(&exactness->outline, network);
    claim_init(&exactness->claim, network);
    network_watch(network, (struct watcher){.context = exactness, .changed = on_change});
}

void exactness_release(struct exactness *exactness)
{
    answer_release(&exactness->answer);
    outline_release(&exactness->outline);
    claim_release(&exactness->claim);
    free(exactness->weights);
}
