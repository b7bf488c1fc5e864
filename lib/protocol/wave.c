#include "protocol/wave.h"

#include "protocol/pace.h"
#include "protocol/reset.h"
#include "protocol/routing.h"
#include "protocol/survey.h"

/* No run gets so far. A count that starts there is dealt with now, and not when it overflows. */
#define LAST_GENERATION (UINT64_MAX / 3)

static bool is_root(const struct node *node)
{
    return node->routing.root == node->name && !reset_is_under_way(node);
}

static bool holds_own_token(const struct node *node)
{
    const struct wave *wave = &node->wave;

    return wave->token.verdict.root == node->name &&
           wave->token.generation == wave->issued_generation &&
           wave->token.nonce == wave->issued_nonce;
}

static void issue(struct node *node, struct verdict verdict)
{
    struct wave *wave = &node->wave;

    wave->issued_generation++;
    wave->issued_nonce = entropy_draw(&node->driver.entropy);
    wave->token = (struct token){wave->issued_generation, wave->issued_nonce, verdict};
}

/*
 * Two roots of one name each count part of the network, and may count it consistently. Only their
 * fresh nonces tell them apart: one meets a token from its future, or a node between them meets two
 * tokens of one generation.
 */
static bool betrays_twin(const struct node *node, const struct token *shown)
{
    const struct wave *wave = &node->wave;

    if (wave->token.verdict.root == shown->verdict.root &&
        wave->token.generation == shown->generation &&
        memcmp(&wave->token, shown, sizeof *shown) != 0)
        return true;
    return is_root(node) &&
           (shown->generation > wave->issued_generation ||
            (shown->generation == wave->issued_generation && shown->nonce != wave->issued_nonce));
}

static void take_tokens(struct node *node)
{
    struct token *own = &node->wave.token;

    FOR_EACH_ATTACHED_PORT (port, node) {
        const struct token *shown = &port->heard.token;

        if (shown->verdict.root != node->routing.root)
            continue;
        if (betrays_twin(node, shown)) {
            reset_order_wider(node, "a token that the root never issued");
            return;
        }
        if (!is_root(node) &&
            (own->verdict.root != shown->verdict.root || own->generation < shown->generation))
            *own = *shown;
    }
}

/* News tends to come in bursts, and a report that is taken back has travelled for nothing. */
static usec_t patience(const struct node *node)
{
    usec_t longest = pace_pause(node);

    FOR_EACH_ATTACHED_PORT (port, node)
        longest = usec_max(longest, port->link.session.round_trip);
    return usec_max(usec_min(longest, node->settings.hello / 4), 1);
}

static bool children_have_reported(const struct node *node)
{
    const struct verdict *own = &node->wave.token.verdict;
    bool roll_call = own->kind == VERDICT_ROLL_CALL && own->root == node->routing.root;

    FOR_EACH_ATTACHED_PORT (port, node) {
        if (header_has(&port->heard, HEADER_WAVE_CHILD) &&
            (!header_has(&port->heard, HEADER_REPORTED) ||
             (roll_call && !verdict_equal(&port->heard.token.verdict, own))))
            return false;
    }
    return true;
}

static bool has_all_to_report(const struct node *node)
{
    return !node->pace.gathering && routing_is_quiet(node) && children_have_reported(node);
}

usec_t wave_deadline(const struct node *node)
{
    if (node->wave.reported || !has_all_to_report(node))
        return NEVER;
    return timer_end(node->changed_at, patience(node), node->context.now);
}

static bool may_report(const struct node *node)
{
    const struct survey *survey = &node->wave.survey;
    bool unchanged = survey->made && survey->changes == node->changes;

    return has_all_to_report(node) &&
           (unchanged || timer_expired(node->changed_at, patience(node), node->context.now));
}

static void merge(struct report *report, const struct report *child)
{
    struct summary *summary = &report->summary;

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

static struct report make_report(struct node *node)
{
    struct report report = survey_node(node);

    FOR_EACH_ATTACHED_PORT (port, node) {
        if (header_has(&port->heard, HEADER_WAVE_CHILD))
            merge(&report, &port->heard.report);
    }
    survey_links(node, &report.summary);
    return report;
}

/* Step 6b of the paper's protocol MDST, and the census. */
static void conclude(struct node *node)
{
    const struct report *report = &node->wave.report;
    struct verdict verdict = {.root = node->name, .kind = VERDICT_ROLL_CALL};
    bool has_token = holds_own_token(node);
    bool clash = report->balance == 0 && report->summary.nodes > node->routing.routes;

    if (clash) {
        /* A node that moved may stand in an old report and a new one: count again to be sure. */
        verdict.summary.fingerprint = report->summary.fingerprint;
    } else if (report->balance == 0 && report->summary.nodes == node->routing.routes &&
               report->summary.nodes <= MAX_NODES) {
        verdict.kind = VERDICT_SETTLED;
        verdict.summary = report->summary;
    } else if (has_token) {
        return; /* more reports are on their way, or a twin root is about to meet the token */
    }
    if (!has_token || !verdict_equal(&verdict, &node->wave.token.verdict))
        issue(node, verdict);
    else if (clash)
        reset_order_wider(node, "more nodes than names");
}

void wave_step(struct node *node)
{
    struct wave *wave = &node->wave;

    if (reset_is_under_way(node))
        wave->token = (struct token){0};
    else
        take_tokens(node);
    wave->reported = may_report(node);
    if (!wave->reported)
        return;
    wave->report = make_report(node);
    if (is_root(node))
        conclude(node);
}

bool wave_token_is_due(const struct node *node, const struct header *heard,
                       const struct header *wanted)
{
    const struct token *own = &node->wave.token;
    bool on_root_tree =
        header_has(heard, HEADER_WAVE_CHILD) || header_has(wanted, HEADER_WAVE_CHILD);

    if (reset_is_under_way(node) || own->verdict.kind == VERDICT_ROLL_CALL)
        return true;
    if (own->verdict.root != node->routing.root)
        return false;
    return wanted->token.verdict.root != own->verdict.root ||
           (on_root_tree && (heard->token.verdict.root != own->verdict.root ||
                             heard->token.generation < own->generation));
}

void wave_fill_header(const struct node *node, const struct port *port, struct header *header)
{
    const struct route *to_root = routing_find(node, node->routing.root);
    bool child = to_root != NULL && to_root->via == port->id;

    header_set(header, HEADER_WAVE_CHILD, child);
    header_set(header, HEADER_REPORTED, child && node->wave.reported);
    if (child && node->wave.reported)
        header->report = node->wave.report;
}

void wave_check(struct node *node)
{
    node->wave.survey.made = false;
    if (node->wave.issued_generation > LAST_GENERATION)
        reset_order_wider(node, "the generations have run out");
    else if (is_root(node) && holds_own_token(node))
        issue(node, node->wave.token.verdict);
    else if (is_root(node) && node->wave.token.verdict.root == node->name)
        issue(node, (struct verdict){.root = node->name, .kind = VERDICT_ROLL_CALL});
}
