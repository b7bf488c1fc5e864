#include "lab/sim/checks/claim.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void claim_init(struct claim *claim, const struct network *network)
{
    *claim = (struct claim){
        .member_of = memory_new(network->host_count, sizeof(struct member *)),
        .uplink_of = memory_new(network->host_count, sizeof(struct end *)),
        .host_of = memory_new(network->host_count, sizeof(struct host *)),
    };
}

void claim_release(struct claim *claim)
{
    free(claim->member_of);
    free(claim->uplink_of);
    free(claim->host_of);
}

bool claim_begin(struct claim *claim, const struct host *claimant)
{
    const size_t host_count = claimant->network->host_count;

    claim->claimant = claimant;
    claim->result = node_result(claimant->node);
    claim->resolved_count = 0;
    claim->name_is_shared = claim->host_is_doubled = false;
    memset(claim->member_of, 0, host_count * sizeof(struct member *));
    memset(claim->uplink_of, 0, host_count * sizeof(struct end *));
    memset(claim->host_of, 0, host_count * sizeof(struct host *));
    return claim->result != NULL && claim->result->count > 0 && claim->result->count <= host_count;
}

void claim_resolve(struct claim *claim, const struct host *host, name_t name)
{
    const struct member *member = result_find(claim->result, name);

    if (member == NULL || member == claim->member_of[host->index])
        return;

    const struct host **owner = &claim->host_of[member - claim->result->members];

    claim->name_is_shared |= *owner != NULL;
    claim->host_is_doubled |= claim->member_of[host->index] != NULL;
    claim->member_of[host->index] = member;
    claim->resolved_count++;
    *owner = host;
}

static const struct end *find_uplink(const struct claim *claim, const struct host *host)
{
    for (size_t i = 0; i < host->degree; i++) {
        const struct member *neighbor = claim->member_of[host->ends[i]->far->host->index];

        if (neighbor != NULL && neighbor->name == claim->member_of[host->index]->parent)
            return host->ends[i];
    }
    return NULL;
}

static bool has_older_host(const struct network *network)
{
    for (size_t i = 0; i < network->host_count; i++) {
        if (network->hosts[i].settings.withhold_session_keys)
            return true;
    }
    return false;
}

/* Depths rise along every link but the center's, so parents that pass this form no cycle. */
static const char *check_member(struct claim *claim, const struct host *host)
{
    const struct center *center = &claim->result->center;
    const struct member *member = claim->member_of[host->index];
    const struct end *uplink = find_uplink(claim, host);

    claim->uplink_of[host->index] = uplink;
    if (strcmp(member->label, host->settings.label) != 0)
        return "a member has the wrong label";
    if (strcmp(tags_after(member->label), host->settings.tags) != 0 &&
        (strcmp(tags_after(member->label), TAGS_UNKNOWN) != 0 || !has_older_host(host->network)))
        return "a member has the wrong tags";
    if (member->depth2 > center->separation2)
        return "a member is deeper than half the diameter";
    if (member->name == center->u)
        return member->parent == NO_NAME && member->depth2 == center->offset2
                   ? NULL
                   : "the center's u is misplaced";
    if (uplink == NULL || member->weight < MIN_WEIGHT || member->weight > MAX_WEIGHT)
        return "a member has no link to its parent";
    if (member->name == center->v)
        return member->parent == center->u && member->weight == center->weight &&
                       member->depth2 + center->offset2 == 2 * center->weight
                   ? NULL
                   : "the center's v is misplaced";
    if (member->depth2 != claim->member_of[uplink->far->host->index]->depth2 + 2 * member->weight)
        return "a member's depth does not follow from its parent's";
    return NULL;
}

static const char *check_center(const struct result *result)
{
    const struct center *center = &result->center;

    if (center->v == NO_NAME)
        return center->offset2 == 0 ? NULL : "a center at a node has an offset";
    if (center->v == center->u || result_find(result, center->v) == NULL)
        return "the center's v is not another member";
    if (center->offset2 == 0 || center->offset2 >= 2 * center->weight)
        return "the center is not inside its link";
    return NULL;
}

const char *claim_check_tree(struct claim *claim)
{
    const struct member *self = claim->member_of[claim->claimant->index];
    const char *fault = check_center(claim->result);

    if (claim->name_is_shared || claim->host_is_doubled ||
        claim->resolved_count != claim->result->count)
        return "its members are not distinct hosts";
    if (self == NULL || self->name != claim->claimant->name)
        return "it is not a member itself";
    for (size_t i = 0; i < claim->result->count && fault == NULL; i++)
        fault = check_member(claim, claim->host_of[i]);
    if (fault == NULL && host_end_at(claim->claimant, claim->result->parent) !=
                             claim->uplink_of[claim->claimant->index])
        return "its parent port does not lead to its parent";
    return fault;
}

/* Of a tree link's two ends, the one that is farther from the claimant is reached by the other. */
static bool link_is_routed(const struct claim *claim, const struct end *uplink)
{
    const struct member *child = claim->member_of[uplink->host->index];
    const struct member *parent = claim->member_of[uplink->far->host->index];
    const bool leads_down = child->distance > parent->distance;
    const struct member *near = leads_down ? parent : child;
    const struct member *far = leads_down ? child : parent;
    const struct end *way = leads_down ? uplink->far : uplink;

    return far->distance == near->distance + child->weight &&
           far->via == (way->host == claim->claimant ? way->port : near->via);
}

const char *claim_check_tree_routes(const struct claim *claim)
{
    const struct member *own = claim->member_of[claim->claimant->index];
    size_t nearest = 0;

    for (size_t i = 0; i < claim->result->count; i++) {
        const struct end *uplink = claim->uplink_of[claim->host_of[i]->index];

        nearest += claim->result->members[i].distance == 0;
        if (uplink != NULL && !link_is_routed(claim, uplink))
            return "a route does not follow the tree";
    }
    return own->distance == 0 && own->via == NO_PORT && nearest == 1 ? NULL
                                                                     : "its own route is wrong";
}

static void weigh(struct discrepancy *found, const char *figure, length_t claimed, length_t actual)
{
    if (found->figure == NULL && claimed != actual)
        *found = (struct discrepancy){figure, claimed < actual ? " is too small" : " is too large"};
}

struct discrepancy claim_compare(const struct claim *claim, const struct answer *answer)
{
    struct discrepancy found = {NULL, NULL};

    for (size_t i = 0; i < answer->network->host_count; i++) {
        const struct member *member = claim->member_of[i];

        if (member != NULL)
            weigh(&found, "a distance", member->distance, answer->distances[i]);
        else
            weigh(&found, "the distance to a missing member", NO_LENGTH, answer->distances[i]);
    }
    weigh(&found, "the tree's diameter", claim->result->center.separation2, answer->separation2);
    weigh(&found, "D", claim->result->graph_diameter, answer->diameter);
    weigh(&found, "R", claim->result->graph_radius, answer->radius);
    return found;
}
