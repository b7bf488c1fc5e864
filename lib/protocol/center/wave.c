#include "protocol/center/wave.h"

/* No run gets so far. A count that starts there is dealt with now, and not when it overflows. */
#define LAST_GENERATION (UINT64_MAX / 3)

static bool holds_own_token(const struct wave *wave)
{
    return wave->token.issuer == wave->self->name &&
           wave->token.generation == wave->issued_generation &&
           wave->token.nonce == wave->issued_nonce;
}

/*
 * Nodes that differ on the root may issue at once. The later token wins, and then they agree.
 * Repeats count last, or two roots that are more than a check apart would overtake each other for
 * ever.
 */
static bool is_later(const struct token *a, const struct token *b)
{
    if (a->generation / REPEATS_PER_VERDICT == b->generation / REPEATS_PER_VERDICT &&
        a->issuer != b->issuer)
        return a->issuer > b->issuer;
    return a->generation > b->generation;
}

static void issue_as(struct wave *wave, uint64_t generation, struct verdict verdict)
{
    wave->issued_generation = generation;
    wave->issued_nonce = entropy_draw(&wave->self->driver.entropy);
    wave->token =
        (struct token){wave->issued_generation, wave->issued_nonce, wave->self->name, verdict};
}

/* A larger part counts faster, so that a node which returns does not impose its own anchor. */
static void issue(struct wave *wave, struct verdict verdict)
{
    const uint64_t last =
        length_max(wave->issued_generation, wave->token.generation) / REPEATS_PER_VERDICT;
    const uint64_t size =
        length_max(wave->routing->routes, length_min(verdict.summary.nodes, MAX_NODES));

    issue_as(wave, (last + 1 + size) * REPEATS_PER_VERDICT, verdict);
}

/*
 * Two roots of one name each count part of the network, and may count it consistently. Only their
 * fresh nonces tell them apart: one meets a token from its future, or a node between them meets two
 * tokens of one generation.
 */
static bool betrays_twin(const struct wave *wave, const struct token *shown)
{
    if (shown->issuer == wave->token.issuer && shown->generation == wave->token.generation &&
        memcmp(&wave->token, shown, sizeof *shown) != 0)
        return true;
    return shown->issuer == wave->self->name &&
           (shown->generation > wave->issued_generation ||
            (shown->generation == wave->issued_generation && shown->nonce != wave->issued_nonce));
}

static void take_tokens(struct wave *wave)
{
    FOR_EACH_ATTACHED_PORT (port, wave->self) {
        const struct token *shown = &port->heard.token;

        if (betrays_twin(wave, shown)) {
            self_demand_reset(wave->self, "a token that the root never issued");
            return;
        }
        if (is_later(shown, &wave->token))
            wave->token = *shown;
    }
    if (length_max(wave->token.generation, wave->issued_generation) > LAST_GENERATION)
        self_demand_reset(wave->self, "the generations have run out");
}

static struct verdict roll_call(const struct wave *wave)
{
    return (struct verdict){
        .root = wave->self->name, .kind = VERDICT_ROLL_CALL, .call = wave->token.verdict.call};
}

/* A root that has just been handed a search has no route yet to the witnesses that were called. */
static bool has_inherited_search(const struct wave *wave)
{
    return self_uses_witnesses(wave->self) && wave->token.verdict.kind == VERDICT_CENTER &&
           wave->token.verdict.root == wave->self->name;
}

/*
 * A new root means a new tree for the wave, on which all cards travel again. So the root follows
 * the center only as the network grows, and only if it is far.
 */
static struct verdict new_anchor(const struct wave *wave, const struct summary *found)
{
    const struct route *route = routing_find(wave->routing, found->center.u);
    const bool stays = route == NULL || route->distance <= found->center.separation2 / 8 ||
                       (wave->on_found_center && found->nodes <= wave->token.verdict.summary.nodes);

    return (struct verdict){.root = stays ? wave->self->name : found->center.u,
                            .kind = VERDICT_CENTER,
                            .summary = {.nodes = found->nodes, .center = found->center}};
}

static void find_place(struct wave *wave)
{
    const struct verdict *verdict = &wave->token.verdict;
    const bool reachable = routing_find(wave->routing, verdict->root) != NULL;

    wave->on_found_center = reachable &&
                            (verdict->kind == VERDICT_CENTER || verdict->kind == VERDICT_SETTLED) &&
                            routing_find(wave->routing, wave_anchor(wave)->u) != NULL;
    place_find(&wave->place, wave->self, reachable ? verdict->root : wave->routing->root);
}

/* Whether two centers give the same tree. Their separations may differ. */
static bool center_is_at(const struct center *a, const struct center *b)
{
    return a->u == b->u && a->v == b->v && a->offset2 == b->offset2 && a->weight == b->weight;
}

/* News tends to come in bursts, and a report that is taken back has travelled for nothing. */
static usec_t patience(const struct wave *wave)
{
    usec_t longest = pace_pause(wave->pace);

    FOR_EACH_ATTACHED_PORT (port, wave->self)
        longest = usec_max(longest, port->link.session.path.round_trip);
    return usec_max(usec_min(longest, wave->self->settings.hello / 4), 1);
}

/*
 * Whether a report that was made under one verdict holds under the other. While the old root was
 * lost, the reports came without their cards.
 */
static bool has_same_anchor(const struct verdict *a, const struct verdict *b)
{
    if (a->kind == VERDICT_ROLL_CALL || b->kind == VERDICT_ROLL_CALL)
        return verdict_equal(a, b);
    return a->root == b->root && a->call.number == b->call.number &&
           center_is_at(&a->summary.center, &b->summary.center);
}

static bool children_have_reported(const struct wave *wave)
{
    FOR_EACH_ATTACHED_PORT (port, wave->self) {
        if (wave->token.generation != 0 && port->heard.token.generation == 0)
            return false; /* its token may yet betray a twin */
        if (place_has_child(&wave->place, port) &&
            !(has_same_anchor(&port->heard.token.verdict, &wave->token.verdict) &&
              header_has(&port->heard, HEADER_REPORTED)))
            return false;
    }
    return true;
}

static bool has_all_to_report(const struct wave *wave)
{
    return !wave->pace->gathering && routing_is_quiet(wave->routing) &&
           wave->place.hops != NO_HOPS && children_have_reported(wave);
}

usec_t wave_deadline(const struct wave *wave)
{
    if (wave->reported || !has_all_to_report(wave))
        return NEVER;
    return timer_end(wave->self->changed_at, patience(wave), wave->self->context.now);
}

static bool may_report(const struct wave *wave)
{
    const struct search *search = &wave->search;
    bool unchanged = search->made && search->changes == wave->self->changes;

    return has_all_to_report(wave) &&
           (unchanged ||
            timer_expired(wave->self->changed_at, patience(wave), wave->self->context.now));
}

static void merge(struct report *report, const struct report *child)
{
    struct summary *summary = &report->summary;

    inquest_merge(summary, &child->summary);
    report->balance += child->balance;
    summary->nodes += child->summary.nodes;
    summary->fingerprint += child->summary.fingerprint;
    if (center_precedes(&child->summary.center, &summary->center))
        summary->center = child->summary.center;
    if (child->summary.diameter > summary->diameter)
        summary->diameter = child->summary.diameter;
    if (child->summary.radius < summary->radius)
        summary->radius = child->summary.radius;
}

static struct report make_report(struct wave *wave)
{
    struct report report = search_node(&wave->search);

    if (self_uses_witnesses(wave->self))
        inquest_testify(&wave->inquest, wave->routing, &wave->token.verdict, &wave->place,
                        wave->on_found_center, &report.summary);
    FOR_EACH_ATTACHED_PORT (port, wave->self) {
        if (place_has_child(&wave->place, port))
            merge(&report, &port->heard.report);
    }
    search_links(&wave->search, &report.summary);
    return report;
}

static struct verdict judge(const struct wave *wave, const struct summary *found)
{
    if (self_uses_witnesses(wave->self))
        return inquest_conclude(wave->routing, &wave->token.verdict, wave->on_found_center, found);
    if (wave->on_found_center && center_is_at(&found->center, wave_anchor(wave)))
        return (struct verdict){
            .root = wave->self->name, .kind = VERDICT_SETTLED, .summary = *found};
    return new_anchor(wave, found);
}

/* Step 6b of the paper's protocol MDST, and the census. Returns whether the anchor may have moved.
 */
static bool conclude(struct wave *wave)
{
    const struct summary *summary = &wave->report.summary;
    const bool balanced = wave->report.balance == 0;
    const uint64_t names = self_uses_witnesses(wave->self)
                               ? inquest_census(&wave->inquest, wave->self, &wave->place)
                               : wave->routing->routes;
    const bool clash = balanced && summary->nodes > names;
    struct verdict verdict = roll_call(wave);

    if (clash) {
        /* A node that moved may stand in an old report and a new one: count again to be sure. */
        verdict.summary.fingerprint = summary->fingerprint;
    } else if (balanced && summary->nodes == names && summary->nodes <= MAX_NODES) {
        verdict = judge(wave, summary);
    } else if (holds_own_token(wave) || wave->on_found_center || has_inherited_search(wave)) {
        return false; /* more reports are on their way, or a twin root is about to meet the token */
    }
    if (holds_own_token(wave) && verdict_equal(&verdict, &wave->token.verdict)) {
        if (clash)
            self_demand_reset(wave->self, "more nodes than names");
        return false;
    }
    issue(wave, verdict);
    return verdict.kind != VERDICT_SETTLED;
}

void wave_forget(struct wave *wave)
{
    wave->token = (struct token){0};
    wave->issued_generation = wave->issued_nonce = 0;
    wave->search.made = wave->reported = false;
}

static void report_if_ready(struct wave *wave)
{
    find_place(wave);
    wave->reported = may_report(wave);
    if (wave->reported)
        wave->report = make_report(wave);
}

static bool heed_token(struct wave *wave)
{
    return self_uses_witnesses(wave->self) && !wave->self->resetting &&
           inquest_heed(&wave->inquest, wave->self, &wave->token.verdict);
}

bool wave_step(struct wave *wave)
{
    if (wave->self->resetting)
        wave->token = (struct token){0};
    else
        take_tokens(wave);

    bool was_called = heed_token(wave);

    report_if_ready(wave);
    /* A root that has no neighbour to wait for runs the next wave too. */
    for (int waves = 0; waves < 2 && wave->reported && wave_is_root(wave) && conclude(wave);
         waves++) {
        was_called |= heed_token(wave);
        report_if_ready(wave);
    }
    return was_called;
}

/*
 * Whether the token is worth a frame. A link's first token and a roll call cross it in any case, so
 * that a twin root cannot miss them. The others keep to the wave's tree.
 */
static bool token_is_due(const struct wave *wave, const struct port *port)
{
    if (wave->self->resetting || wave->token.verdict.kind == VERDICT_ROLL_CALL ||
        port->told.token.generation == 0)
        return true;
    return (header_has(&port->told, HEADER_CHILD) || header_has(&port->heard, HEADER_CHILD)) &&
           is_later(&wave->token, &port->heard.token);
}

void wave_fill_header(const struct wave *wave, const struct port *port, struct header *header)
{
    const bool reports = wave->reported && port->id == wave->place.parent;

    place_fill_header(&wave->place, port, header);
    header_set(header, HEADER_REPORTED, reports);
    if (reports)
        header->report = wave->report;
    /* Each of these holds only under the token that goes with it. */
    if (header->root != port->told.root ||
        header_has(header, HEADER_CHILD) != header_has(&port->told, HEADER_CHILD) ||
        (reports && !has_same_anchor(&port->told.token.verdict, &wave->token.verdict)) ||
        token_is_due(wave, port))
        header->token = wave->token;
}

void wave_check(struct wave *wave)
{
    wave->search.made = false;
    wave->inquest.counted = 0;
    if (wave_is_root(wave) && holds_own_token(wave))
        issue_as(wave, wave->token.generation + 1, wave->token.verdict);
    else if (wave_is_root(wave) && wave->token.generation != 0)
        issue(wave, has_inherited_search(wave) ? wave->token.verdict : roll_call(wave));
}
