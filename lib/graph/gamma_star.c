/*
 * Along the edge, the distance to one node is a tent: it rises from u's side and falls to v's.
 * The separation is the highest tent, and its minima lie where one tent's falling side meets the
 * next one's rising side. A node that another exceeds from both ends never shows.
 */
#include "graph/gamma_star.h"

#include <stdlib.h>

static bool dominates(struct distance_pair high, struct distance_pair low)
{
    return high.from_u >= low.from_u && high.from_v >= low.from_v;
}

/* Drops what the node with the highest tent hides, which leaves a handful to sort. */
static size_t drop_dominated(struct distance_pair *pairs, size_t count)
{
    struct distance_pair highest = pairs[0];
    size_t kept = 0;

    for (size_t i = 1; i < count; i++)
        if (pairs[i].from_u + pairs[i].from_v > highest.from_u + highest.from_v)
            highest = pairs[i];
    for (size_t i = 0; i < count; i++)
        if (!dominates(highest, pairs[i]))
            pairs[kept++] = pairs[i];
    pairs[kept] = highest; /* it dominated itself, so there is room */
    return kept + 1;
}

static int by_falling_distance(const void *left, const void *right)
{
    const struct distance_pair *a = left;
    const struct distance_pair *b = right;

    if (a->from_u != b->from_u)
        return a->from_u < b->from_u ? 1 : -1;
    return (a->from_v < b->from_v) - (a->from_v > b->from_v);
}

/* Where the way to one node through v is as long as the way to the other through u. */
static bool find_crossing(length_t beyond_v, length_t beyond_u, length_t weight,
                          struct edge_point *point)
{
    if (weight + beyond_v <= beyond_u || beyond_v >= weight + beyond_u)
        return false;
    point->offset2 = weight + beyond_v - beyond_u;
    point->separation2 = weight + beyond_v + beyond_u;
    return true;
}

bool gamma_star(struct distance_pair *pairs, size_t count, length_t weight, struct edge_point *best)
{
    bool found = false;

    if (count < 2)
        return false;
    count = drop_dominated(pairs, count);
    qsort(pairs, count, sizeof(*pairs), by_falling_distance);

    length_t beyond_v = pairs[0].from_v;
    for (size_t i = 1; i < count; i++) {
        struct edge_point point;

        if (pairs[i].from_v <= beyond_v)
            continue;
        if (find_crossing(beyond_v, pairs[i].from_u, weight, &point) &&
            (!found || point.separation2 < best->separation2)) {
            *best = point;
            found = true;
        }
        beyond_v = pairs[i].from_v;
    }
    return found;
}
