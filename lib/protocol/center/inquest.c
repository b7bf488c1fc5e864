#include "protocol/center/inquest.h"

enum {
    /* Most networks need fewer attempts. A symmetric one needs most nodes, so then they double. */
    PATIENCE = 4,
    MOST_DOUBLINGS = 40,
    SPARE_WITNESSES = 4,
};

static bool has_link_to(const struct self *self, name_t peer, length_t weight)
{
    FOR_EACH_ATTACHED_PORT (port, self) {
        if (port->peer == peer && port->weight == weight)
            return true;
    }
    return false;
}

/* NO_LENGTH if the anchor is no point of the network as it now is. */
static length_t depth2_below(const struct routing *routing, const struct center *anchor)
{
    const struct self *self = routing->self;
    const struct route *to_u = routing_find(routing, anchor->u);
    const struct route *to_v = routing_find(routing, anchor->v);

    if (to_u == NULL || to_u->distance > MAX_LENGTH)
        return NO_LENGTH;
    if (anchor->v == NO_NAME)
        return anchor->offset2 == 0 && anchor->weight == 0 ? 2 * to_u->distance : NO_LENGTH;
    if (to_v == NULL || to_v->distance > MAX_LENGTH || anchor->weight > MAX_LENGTH ||
        anchor->offset2 == 0 || anchor->offset2 >= 2 * anchor->weight ||
        (self->name == anchor->u && !has_link_to(self, anchor->v, anchor->weight)))
        return NO_LENGTH;
    return length_min(anchor->offset2 + 2 * to_u->distance,
                      2 * anchor->weight - anchor->offset2 + 2 * to_v->distance);
}

void inquest_testify(struct inquest *inquest, const struct routing *routing,
                     const struct verdict *verdict, const struct place *place, bool has_anchor,
                     struct summary *own)
{
    const struct center at_root = {.u = place->root};

    inquest->depth2 = depth2_below(routing, has_anchor ? &verdict->summary.center : &at_root);
    inquest->heard_by = place->root;
    inquest->next_call = verdict->call.number + 1;
    own->testimony = (struct testimony){
        .depth2 = inquest->depth2,
        .deepest = routing->self->name,
        .remotest = routing->self->name,
        .beyond = inquest->depth2 > verdict->call.bound2,
        .height = place->hops,
    };
}

/* Call it before the child's diameter is merged. */
void inquest_merge(struct summary *summary, const struct summary *child)
{
    struct testimony *testimony = &summary->testimony;

    if (child->testimony.depth2 > testimony->depth2) {
        testimony->depth2 = child->testimony.depth2;
        testimony->deepest = child->testimony.deepest;
    }
    if (child->diameter > summary->diameter)
        testimony->remotest = child->testimony.remotest;
    testimony->beyond += child->testimony.beyond;
    testimony->height = length_max(testimony->height, child->testimony.height);
}

static bool is_below(const struct self *self, const struct place *place, slot_t slot)
{
    FOR_EACH_ATTACHED_PORT (port, self) {
        if (self_cell(self, slot, port)->heard_card != NULL && place_has_child(place, port))
            return true;
    }
    return false;
}

uint64_t inquest_census(struct inquest *inquest, const struct self *self, const struct place *place)
{
    digest_t cards = self->name;

    FOR_EACH_ATTACHED_PORT (port, self)
        cards = digest_add(cards, place_has_child(place, port) ? port->heard_tally.cards : 0);
    if (inquest->counted == digest_add(cards, inquest->names))
        return inquest->names;
    inquest->names = 1;
    for (slot_t slot = 0; slot < self->table.capacity; slot++)
        inquest->names +=
            self->table.destinations[slot].name != self->name && is_below(self, place, slot);
    inquest->counted = digest_add(cards, inquest->names);
    return inquest->names;
}

/* On a new tree for the wave all cards travel again, so it moves only in a fresh search. */
static bool may_move_root(const struct call *call)
{
    return call->quota == 0 && call->attempt > 2;
}

/* A wave is shortest from near the center. But a root must be a destination already. */
static name_t next_root(const struct routing *routing, const struct verdict *last,
                        const struct summary *found, const struct call *call)
{
    const name_t near =
        routing_find(routing, found->center.u) != NULL ? found->center.u : last->summary.center.u;
    const struct route *route = routing_find(routing, near);
    const bool moves = may_move_root(call) && route != NULL && route->distance > call->bound2 / 8;

    return moves ? near : routing->self->name;
}

struct verdict inquest_conclude(const struct routing *routing, const struct verdict *last,
                                bool has_anchor, const struct summary *found)
{
    /* Two nodes that far apart are so on every tree. */
    const length_t bound2 = length_max(found->center.separation2, found->diameter);
    struct verdict verdict = {routing->self->name, VERDICT_SETTLED, *found, last->call};
    const bool meets_bound = has_anchor && found->testimony.depth2 <= bound2;

    /* A newcomer's former life may stand in an old report, so all report again. None is called. */
    if (meets_bound && found->nodes > last->summary.nodes) {
        verdict.kind = VERDICT_CENTER;
        verdict.summary = (struct summary){.nodes = found->nodes, .center = last->summary.center};
        verdict.call.number++;
        verdict.call.attempt = 0;
        verdict.call.bound2 = bound2;
        return verdict;
    }
    if (meets_bound) {
        verdict.summary.center = last->summary.center;
        verdict.summary.center.separation2 = found->testimony.depth2;
        verdict.summary.testimony = (struct testimony){.height = found->testimony.height};
        verdict.summary.diameter = verdict.summary.radius = NO_LENGTH;
        if (verdict.call.quota == 0)
            verdict.call.quota = routing->routes + routing->routes / 2 + SPARE_WITNESSES;
        return verdict;
    }
    verdict.kind = VERDICT_CENTER;
    verdict.summary = (struct summary){
        .nodes = found->nodes, .center = found->center, .testimony = found->testimony};
    verdict.call.number++;
    verdict.call.bound2 = bound2;
    verdict.call.attempt = last->kind == VERDICT_CENTER ? last->call.attempt + 1 : 1;
    /* Faults keep adding witnesses. Past the quota, the next search starts from nothing. */
    if (verdict.call.attempt == 1 && routing->routes > verdict.call.quota)
        verdict.call.quota = 0;
    verdict.root = next_root(routing, last, found, &verdict.call);
    return verdict;
}

/* With a chance that picks about 2 to the power of `doublings` of that many. */
static bool is_drawn(const struct self *self, uint64_t doublings, uint64_t among)
{
    return entropy_draw(&self->driver.entropy) % length_max(among, 1) <
           UINT64_C(1) << length_min(doublings, MOST_DOUBLINGS);
}

/* The chances are for those that the verdict has counted, and not for a part that joins it later.
 */
static bool has_testified_for(const struct inquest *inquest, const struct verdict *verdict)
{
    return verdict->call.number == inquest->next_call &&
           (verdict->root == inquest->heard_by || may_move_root(&verdict->call));
}

static bool is_called(const struct inquest *inquest, const struct self *self,
                      const struct verdict *verdict)
{
    const struct testimony *testimony = &verdict->summary.testimony;
    const uint64_t attempt = verdict->call.attempt;

    if (self->name == testimony->deepest || self->name == testimony->remotest)
        return true;
    return has_testified_for(inquest, verdict) &&
           ((inquest->depth2 > verdict->call.bound2 && inquest->depth2 != NO_LENGTH &&
             is_drawn(self, attempt, testimony->beyond)) ||
            (attempt > PATIENCE && is_drawn(self, attempt - PATIENCE, verdict->summary.nodes)));
}

bool inquest_heed(struct inquest *inquest, struct self *self, const struct verdict *verdict)
{
    const digest_t call = digest_add(digest_add(0, verdict->root), verdict->call.number);
    const bool was_called = self->election.is_called;
    bool called = was_called;

    if (verdict->kind == VERDICT_CENTER && inquest->heeded != call) {
        const bool is_fresh_search = verdict->call.attempt == 1 && verdict->call.quota == 0;

        called = (was_called && !is_fresh_search) || is_called(inquest, self, verdict);
    }
    inquest->heeded = call;
    /* The wave and the tree hang from these. */
    self->election.is_called = called || self->name == verdict->root ||
                               self->name == verdict->summary.center.u ||
                               self->name == verdict->summary.center.v;
    if (self->election.is_called == was_called)
        return false;
    self_mark_all(self, &self->stale_routes);
    self_note_change(self);
    return true;
}
