#include "lab/sim/checks/outline.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void outline_init(struct outline *outline, const struct network *network)
{
    *outline = (struct outline){.depths2 = memory_new(network->host_count, sizeof(length_t))};
}

void outline_release(struct outline *outline)
{
    free(outline->depths2);
}

static void lower_depths(struct outline *outline, struct answer *answer, const struct host *end,
                         length_t depth2)
{
    answer_solve(answer, outline->weights, end);
    for (size_t i = 0; i < answer->network->host_count; i++) {
        if (answer->distances[i] != NO_LENGTH)
            outline->depths2[i] =
                length_min(outline->depths2[i], depth2 + 2 * answer->distances[i]);
    }
}

const char *outline_survey(struct outline *outline, struct answer *answer)
{
    const struct center *center = &outline->center;
    const size_t host_count = answer->network->host_count;
    length_t deepest = 0;

    outline->nodes = 0;
    for (size_t i = 0; i < host_count; i++)
        outline->depths2[i] = NO_LENGTH;
    if (outline->u == NULL || (outline->v == NULL) != (center->v == NO_NAME))
        return "its center is not in its part";
    if (outline->v == NULL ? center->offset2 != 0
                           : center->offset2 == 0 || center->offset2 >= 2 * center->weight)
        return "the center is not inside its link";
    lower_depths(outline, answer, outline->u, center->offset2);
    if (outline->v != NULL)
        lower_depths(outline, answer, outline->v, 2 * center->weight - center->offset2);
    for (size_t i = 0; i < host_count; i++) {
        if (outline->depths2[i] != NO_LENGTH) {
            outline->nodes++;
            deepest = length_max(deepest, outline->depths2[i]);
        }
    }
    if (deepest != center->separation2)
        return "the center's separation is not as claimed";
    return deepest == answer->separation2 ? NULL : "the tree's diameter is not the least";
}

static bool has_label(const struct result *result, name_t name, const struct host *host)
{
    const struct member *member = result_find(result, name);

    return host == NULL || (member != NULL && strcmp(member->label, host->settings.label) == 0);
}

const char *outline_check(const struct outline *outline, const struct host *host)
{
    const struct result *result = node_result(host->node);
    const struct end *uplink = host_end_at(host, result->parent);
    const length_t weight = uplink != NULL ? outline->weights[uplink->index / 2] : NO_LENGTH;

    if (memcmp(&result->center, &outline->center, sizeof result->center) != 0)
        return "it has another center than the rest of its part";
    if (result->nodes != outline->nodes || outline->depths2[host->index] == NO_LENGTH)
        return "it counts the wrong nodes";
    if (result->graph_diameter != NO_LENGTH || result->graph_radius != NO_LENGTH)
        return "it claims figures that it cannot know";
    if (!has_label(result, result->center.u, outline->u) ||
        !has_label(result, result->center.v, outline->v))
        return "the center has the wrong label";
    if (host == outline->u)
        return result->parent == NO_PORT ? NULL : "the center's u has a parent";
    if (uplink == NULL || weight == NO_LENGTH)
        return "it has no link to its parent";
    if (host == outline->v)
        return uplink->far->host == outline->u && weight == result->center.weight
                   ? NULL
                   : "the center's v is misplaced";
    return outline->depths2[uplink->far->host->index] + 2 * weight == outline->depths2[host->index]
               ? NULL
               : "its parent is on no shortest path from the center";
}
