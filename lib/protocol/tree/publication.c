#include "protocol/tree/publication.h"

#include <stdlib.h>

#include "base/memory.h"

void publication_free(struct publication *publication)
{
    free(publication->result.members);
    free(publication->labels);
}

const struct card *card_held(const struct self *self, const struct card *own, slot_t slot)
{
    const struct destination *destination = &self->table.destinations[slot];
    const struct port *port = self_attached_port(self, destination->card_from);

    if (destination->name == NO_NAME || !(destination->route.exists || self_uses_witnesses(self)))
        return NULL;
    if (destination->name == self->name)
        return own;
    return port != NULL ? self_cell(self, slot, port)->heard_card : NULL;
}

static bool is_listed(const struct result_basis *basis, slot_t slot)
{
    const struct destination *destination = &basis->self->table.destinations[slot];
    const struct center *center = &basis->summary->center;

    if (!self_uses_witnesses(basis->self))
        return destination->route.exists;
    return card_held(basis->self, basis->own_card, slot) != NULL &&
           (basis->is_whole || destination->name == basis->self->name ||
            destination->name == center->u || destination->name == center->v);
}

static size_t count_listed(const struct result_basis *basis)
{
    const struct center *center = &basis->summary->center;
    const name_t own = basis->self->name;

    if (!self_uses_witnesses(basis->self))
        return basis->routes;
    if (basis->is_whole)
        return (size_t)length_min(basis->summary->nodes, MAX_SLOTS);
    return 1U + (center->u != own) + (center->v != own && center->v != NO_NAME);
}

static bool describe(const struct result_basis *basis, slot_t slot, struct member *member)
{
    const struct destination *destination = &basis->self->table.destinations[slot];
    const struct card *card = card_held(basis->self, basis->own_card, slot);

    if (card == NULL || !is_listed(basis, slot))
        return false;
    *member = (struct member){
        .name = destination->name,
        .parent = card->parent,
        .weight = card->weight,
        .depth2 = NO_LENGTH,
        .distance = destination->route.distance,
        .label = card->label,
        .via = destination->route.via,
    };
    return true;
}

/* Most results have the same names as the one before, and so need no sorting. */
static bool list_in_old_order(const struct result_basis *basis, const struct result *old,
                              struct result *result)
{
    if (old->count != result->count)
        return false;
    for (size_t i = 0; i < old->count; i++) {
        slot_t slot = table_find(&basis->self->table, old->members[i].name);

        if (slot == NO_SLOT || (i > 0 && old->members[i - 1].name >= old->members[i].name) ||
            !describe(basis, slot, &result->members[i]))
            return false;
    }
    return true;
}

static bool list_and_sort(const struct result_basis *basis, struct result *result)
{
    size_t count = 0;

    for (slot_t slot = 0; slot < basis->self->table.capacity; slot++) {
        if (is_listed(basis, slot) &&
            (count == result->count || !describe(basis, slot, &result->members[count++])))
            return false;
    }
    qsort(result->members, count, sizeof *result->members, member_compare_names);
    return count == result->count;
}

/* Scratch space for finding the depths. */
struct climb {
    struct member **by_slot;
    struct member **path;
};

static struct member *find_member(const struct result_basis *basis, const struct climb *climb,
                                  name_t name)
{
    slot_t slot = table_find(&basis->self->table, name);

    return slot != NO_SLOT ? climb->by_slot[slot] : NULL;
}

/* Climbs to a member whose depth is known, and fills in the depths on the way back. */
static bool find_depth(const struct result_basis *basis, const struct climb *climb, size_t longest,
                       struct member *member)
{
    size_t steps = 0;

    for (; member != NULL && member->depth2 == NO_LENGTH; steps++) {
        if (steps == longest)
            return false;
        climb->path[steps] = member;
        member = find_member(basis, climb, member->parent);
    }
    if (member == NULL)
        return false;
    for (; steps > 0; member = climb->path[--steps]) {
        climb->path[steps - 1]->depth2 = member->depth2 + 2 * climb->path[steps - 1]->weight;
        climb->path[steps - 1]->hops = member->hops + 1;
    }
    return true;
}

static port_t branch_to(const struct result_basis *basis, const struct member *child)
{
    FOR_EACH_ATTACHED_PORT (port, basis->self) {
        if (basis->branches[port->id] && port->peer == child->name)
            return port->id;
    }
    return NO_PORT;
}

/* The way to this node's ancestors is up. To any other it is the way to its parent, and then down.
 */
static void route_along_tree(const struct result_basis *basis, const struct climb *climb,
                             struct result *result)
{
    const struct member *own = find_member(basis, climb, basis->self->name);
    length_t distance = 0;

    for (size_t i = 0; i < result->count; i++)
        result->members[i].distance = NO_LENGTH;
    for (struct member *above = find_member(basis, climb, basis->self->name);
         above != NULL && above->distance == NO_LENGTH;
         above = find_member(basis, climb, above->parent)) {
        above->distance = distance;
        above->via = above == own ? NO_PORT : basis->parent;
        distance += above->weight;
    }
    for (size_t i = 0; i < result->count && own != NULL; i++) {
        struct member *member = &result->members[i];
        size_t steps = 0;

        for (; member != NULL && member->distance == NO_LENGTH && steps < result->count;
             member = find_member(basis, climb, member->parent))
            climb->path[steps++] = member;
        for (; member != NULL && steps > 0; member = climb->path[--steps]) {
            struct member *child = climb->path[steps - 1];

            child->distance = member->distance + child->weight;
            child->via = member == own ? branch_to(basis, child) : member->via;
        }
    }
}

static bool find_depths(const struct result_basis *basis, struct result *result)
{
    const struct center *center = &result->center;
    struct climb climb = {memory_new(basis->self->table.capacity, sizeof(struct member *)),
                          memory_new(result->count, sizeof(struct member *))};
    bool is_tree = true;

    for (size_t i = 0; i < result->count; i++) {
        struct member *member = &result->members[i];
        slot_t slot = table_find(&basis->self->table, member->name);

        if (slot != NO_SLOT)
            climb.by_slot[slot] = member;
        if (member->name == center->u && member->parent == NO_NAME)
            member->depth2 = center->offset2;
        else if (member->name == center->v && member->parent == center->u)
            member->depth2 = 2 * center->weight - center->offset2;
    }
    for (size_t i = 0; i < result->count && is_tree; i++) {
        is_tree = find_depth(basis, &climb, result->count, &result->members[i]);
        if (result->members[i].hops > result->height)
            result->height = result->members[i].hops;
    }
    if (is_tree && self_uses_witnesses(basis->self))
        route_along_tree(basis, &climb, result);
    free(climb.by_slot);
    free(climb.path);
    return is_tree;
}

/* Its labels still point into the cards. The caller frees `members`, also after a failure. */
static bool draft(const struct result_basis *basis, const struct result *old, struct result *result)
{
    const struct summary *summary = basis->summary;

    *result = (struct result){
        .center = summary->center,
        .graph_diameter = summary->diameter,
        .graph_radius = summary->radius,
        .parent = basis->parent,
        .height = basis->is_whole ? 0 : (uint32_t)summary->testimony.height,
        .nodes = (uint32_t)summary->nodes,
        .witnesses = self_uses_witnesses(basis->self) ? basis->routes : 0,
        .is_whole = basis->is_whole,
        .count = count_listed(basis),
    };
    if ((basis->is_whole && summary->nodes != result->count) || result->count == 0 ||
        result->count > basis->self->table.capacity)
        return false;
    result->members = memory_new(result->count, sizeof *result->members);
    return (list_in_old_order(basis, old, result) || list_and_sort(basis, result)) &&
           (!basis->is_whole || find_depths(basis, result));
}

static void adopt(struct publication *publication, struct result *result)
{
    size_t size = 0;

    for (size_t i = 0; i < result->count; i++)
        size += label_and_address_size(result->members[i].label);
    publication_free(publication);
    publication->labels = memory_new(size, 1);
    publication->labels_size = size;

    char *next = publication->labels;

    for (size_t i = 0; i < result->count; i++) {
        const char *label = result->members[i].label;

        result->members[i].label = next;
        next = mempcpy(next, label, label_and_address_size(label));
    }
    publication->result = *result;
    publication->serial++;
    result->members = NULL;
}

bool publication_make(struct publication *publication, const struct result_basis *basis)
{
    struct result result;
    bool made = draft(basis, &publication->result, &result);

    if (made)
        adopt(publication, &result);
    free(result.members);
    return made;
}

static bool member_equal(const struct member *a, const struct member *b)
{
    return a->name == b->name && a->parent == b->parent && a->weight == b->weight &&
           a->depth2 == b->depth2 && a->distance == b->distance && a->via == b->via &&
           a->hops == b->hops &&
           label_and_address_size(a->label) == label_and_address_size(b->label) &&
           memcmp(a->label, b->label, label_and_address_size(a->label)) == 0;
}

static bool result_equal(const struct result *a, const struct result *b)
{
    bool equal = memcmp(&a->center, &b->center, sizeof a->center) == 0 &&
                 a->graph_diameter == b->graph_diameter && a->graph_radius == b->graph_radius &&
                 a->parent == b->parent && a->height == b->height && a->nodes == b->nodes &&
                 a->witnesses == b->witnesses && a->is_whole == b->is_whole && a->count == b->count;

    for (size_t i = 0; equal && i < a->count; i++)
        equal = member_equal(&a->members[i], &b->members[i]);
    return equal;
}

bool publication_check(struct publication *publication, const struct result_basis *basis)
{
    struct result result;
    bool wrong =
        draft(basis, &publication->result, &result) && !result_equal(&result, &publication->result);

    if (wrong)
        adopt(publication, &result);
    free(result.members);
    return !wrong;
}

void publication_forget_port(struct publication *publication, port_t port)
{
    struct result *result = &publication->result;

    if (result->parent == port)
        result->parent = NO_PORT;
    for (size_t i = 0; i < result->count; i++) {
        if (result->members[i].via == port)
            result->members[i].via = NO_PORT;
    }
}
