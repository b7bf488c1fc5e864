#include "lab/sim/checks/honesty.h"

#include <stdlib.h>
#include <string.h>

#include "lab/array.h"
#include "lab/sim/network/internals.h"

struct naming {
    const struct host *host;
    name_t name;
};

/* One report of one host. */
struct statement {
    struct statement *older;
    const struct host *host;
    digest_t fingerprint;
    struct {
        length_t view;
        const struct statement *child; /* whose report came by this end, or NULL */
    } ends[];
};

static void record_name(struct honesty *honesty, const struct host *host)
{
    honesty->namings =
        array_make_room(honesty->namings, honesty->naming_count, sizeof(struct naming));
    honesty->namings[honesty->naming_count++] = (struct naming){host, host->name};
    honesty->names[host->index] = host->name;
}

static const struct statement *find_statement(const struct honesty *honesty,
                                              const struct host *host, digest_t fingerprint)
{
    const struct statement *statement = honesty->statements[host->index];

    while (statement != NULL && statement->fingerprint != fingerprint)
        statement = statement->older;
    return statement;
}

static void record_report(void *context, struct host *host)
{
    struct honesty *honesty = context;
    struct statement **newest = &honesty->statements[host->index];

    if (host->node == NULL || !host->node->wave.reported ||
        (*newest != NULL && (*newest)->fingerprint == host->node->wave.report.summary.fingerprint &&
         honesty->enforced))
        return;

    const struct wave *wave = &host->node->wave;
    struct statement *statement =
        memory_new(1, sizeof *statement + host->degree * sizeof statement->ends[0]);

    statement->older = *newest;
    statement->host = host;
    statement->fingerprint = wave->report.summary.fingerprint;
    for (size_t i = 0; i < host->degree; i++) {
        const struct end *end = host->ends[i];
        const struct port *port = end_port(end);

        statement->ends[i].view = end_weight_in_use(end);
        if (port != NULL && port->session != 0 && place_has_child(&wave->place, port))
            statement->ends[i].child =
                find_statement(honesty, end->far->host, port->heard.report.summary.fingerprint);
    }
    *newest = statement;
}

/* A report may be sent and taken back within one turn. */
static void on_sent(void *context, struct packet *packet)
{
    const struct honesty *honesty = context;

    if (honesty->enforced)
        record_report(context, packet->from->host);
}

/* Fills in the snapshot from a report and those below it. Returns how many they are. */
static size_t gather(struct honesty *honesty, const struct statement *statement)
{
    size_t count = 1;

    honesty->has_reported[statement->host->index] = true;
    for (size_t i = 0; i < statement->host->degree; i++) {
        honesty->past_views[statement->host->ends[i]->index] = statement->ends[i].view;
        if (statement->ends[i].child != NULL)
            count += gather(honesty, statement->ends[i].child);
    }
    return count;
}

/* Only the members' views count. */
static length_t past_view(const struct honesty *honesty, const struct end *end)
{
    return honesty->has_reported[end->host->index] ? honesty->past_views[end->index] : NO_LENGTH;
}

/* Takes the snapshot that the host's verdict rests on. Returns what is wrong with it, or NULL. */
static const char *take_snapshot(struct honesty *honesty, const struct host *host)
{
    const struct network *network = honesty->network;
    const struct verdict *verdict = &host->node->wave.token.verdict;
    size_t count = 0;

    /* Clones in another part may have made the same report under the same name. */
    honesty->has_reported[host->index] = false;
    for (size_t i = 0; i < honesty->naming_count && !honesty->has_reported[host->index]; i++) {
        const struct statement *root =
            honesty->namings[i].name == verdict->root
                ? find_statement(honesty, honesty->namings[i].host, verdict->summary.fingerprint)
                : NULL;

        if (root == NULL)
            continue;
        memset(honesty->has_reported, 0, network->host_count * sizeof(bool));
        count = gather(honesty, root);
    }
    if (!honesty->has_reported[host->index] || count != node_result(host->node)->nodes)
        return "its verdict rests on no report of each member";
    for (size_t i = 0; i < network->cable_count; i++) {
        const struct end *end = &network->ends[2 * i];

        honesty->weights[i] = past_view(honesty, end);
        if (honesty->weights[i] != past_view(honesty, end->far))
            return "its snapshot is not consistent";
    }
    return NULL;
}

static const char *check_own_links(const struct honesty *honesty, const struct host *host)
{
    for (size_t i = 0; i < host->degree; i++)
        if (honesty->weights[host->ends[i]->index / 2] != host->ends[i]->in_use)
            return "its own links have changed since its snapshot";
    return NULL;
}

static const char *check_members(const struct honesty *honesty)
{
    const struct claim *claim = &honesty->claim;

    for (size_t i = 0; i < claim->result->count; i++) {
        const struct end *uplink = claim->uplink_of[claim->host_of[i]->index];

        if (!honesty->has_reported[claim->host_of[i]->index])
            return "its verdict rests on no report of each member";
        if (uplink != NULL &&
            honesty->weights[uplink->index / 2] != claim->result->members[i].weight)
            return "its tree is not of its snapshot";
    }
    return NULL;
}

/* Among those of the snapshot. */
static const struct host *bearer_of(const struct honesty *honesty, name_t name, bool *is_shared)
{
    const struct host *found = NULL;

    for (size_t i = 0; i < honesty->naming_count && name != NO_NAME; i++) {
        const struct naming *naming = &honesty->namings[i];

        if (naming->name == name && honesty->has_reported[naming->host->index]) {
            *is_shared |= found != NULL && found != naming->host;
            found = naming->host;
        }
    }
    return found;
}

/* Thousands of nodes become stable on one verdict, which is surveyed once. */
static const char *check_outline(struct honesty *honesty, const struct host *host)
{
    const struct verdict *verdict = &host->node->wave.token.verdict;
    const digest_t digest = digest_words(verdict, sizeof *verdict);
    struct outline *outline = &honesty->outline;
    const char *fault = NULL;
    bool is_shared = false;

    if (honesty->surveyed != digest || !honesty->has_reported[host->index]) {
        honesty->surveyed = 0;
        fault = take_snapshot(honesty, host);
        outline->weights = honesty->weights;
        outline->center = verdict->summary.center;
        outline->u = bearer_of(honesty, outline->center.u, &is_shared);
        outline->v = bearer_of(honesty, outline->center.v, &is_shared);
        if (is_shared)
            return NULL;
        fault = fault != NULL ? fault : outline_survey(outline, &honesty->answer);
        honesty->surveyed = fault == NULL ? digest : 0;
    }
    fault = fault != NULL ? fault : check_own_links(honesty, host);
    return fault != NULL ? fault : outline_check(outline, host);
}

static const char *check_figures(struct honesty *honesty, const struct host *host)
{
    const char *fault = take_snapshot(honesty, host);

    fault = fault != NULL ? fault : check_own_links(honesty, host);
    if (fault != NULL)
        return fault;
    answer_solve(&honesty->answer, honesty->weights, host);
    return claim_compare(&honesty->claim, &honesty->answer).figure == NULL
               ? NULL
               : "its result is not exact for its snapshot";
}

static const char *find_lie(struct honesty *honesty, const struct host *host)
{
    const bool uses_witnesses = network_uses_witnesses(honesty->network);

    if (uses_witnesses && !node_result(host->node)->is_whole)
        return check_outline(honesty, host);
    if (!claim_begin(&honesty->claim, host))
        return "it has no possible result";
    for (size_t i = 0; i < honesty->naming_count; i++)
        claim_resolve(&honesty->claim, honesty->namings[i].host, honesty->namings[i].name);
    if (honesty->claim.name_is_shared)
        return NULL; /* narrow or corrupt names recur in other parts: who is meant cannot be told */

    const char *fault = claim_check_tree(&honesty->claim);

    if (fault == NULL)
        fault = uses_witnesses ? check_outline(honesty, host) : check_figures(honesty, host);
    if (fault == NULL && uses_witnesses)
        fault = claim_check_tree_routes(&honesty->claim);
    return fault != NULL ? fault : check_members(honesty);
}

static void on_change(void *context, struct host *host)
{
    struct honesty *honesty = context;

    if (host->name != honesty->names[host->index])
        record_name(honesty, host);
    record_report(honesty, host);
    if (!honesty->enforced || host->node == NULL || !host->stable)
        return;

    const char *lie = find_lie(honesty, host);

    if (lie != NULL)
        network_fail(honesty->network, "dishonest: %s is stable, but %s", host_label(host), lie);
}

void honesty_forget(struct honesty *honesty)
{
    const struct network *network = honesty->network;

    honesty->naming_count = honesty->surveyed = 0;
    for (size_t i = 0; i < network->host_count; i++) {
        const struct host *host = &network->hosts[i];

        record_name(honesty, host);
        for (struct statement *statement = honesty->statements[i]; statement != NULL;
             statement = statement->older)
            for (size_t k = 0; k < host->degree; k++)
                statement->ends[k].view = host->ends[k]->in_use;
    }
}

void honesty_watch(struct honesty *honesty, struct network *network)
{
    *honesty = (struct honesty){
        .network = network,
        .enforced = true,
        .names = memory_new(network->host_count, sizeof(name_t)),
        .statements = memory_new(network->host_count, sizeof(struct statement *)),
        .past_views = memory_new(2 * network->cable_count, sizeof(length_t)),
        .has_reported = memory_new(network->host_count, sizeof(bool)),
        .weights = memory_new(network->cable_count, sizeof(length_t)),
    };
    answer_init(&honesty->answer, network);
    outline_init(&honesty->outline, network);
    claim_init(&honesty->claim, network);
    honesty_forget(honesty);
    network_watch(network, (struct watcher){.context = honesty,
                                            .sent = on_sent,
                                            .turned = record_report,
                                            .changed = on_change});
}

void honesty_release(struct honesty *honesty)
{
    free(honesty->namings);
    for (size_t i = 0; i < honesty->network->host_count; i++) {
        for (struct statement *statement = honesty->statements[i], *older; statement != NULL;
             statement = older) {
            older = statement->older;
            free(statement);
        }
    }
    free(honesty->names);
    free(honesty->statements);
    free(honesty->past_views);
    free(honesty->weights);
    answer_release(&honesty->answer);
    free(honesty->has_reported);
    outline_release(&honesty->outline);
    claim_release(&honesty->claim);
}
