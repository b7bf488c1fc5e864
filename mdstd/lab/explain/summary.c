#include "lab/explain/summary.h"

#include <stdlib.h>

#include "base/memory.h"
#include "graph/weight.h"
#include "lab/solve/solution.h"
#include "render/columns.h"
#include "render/field.h"
#include "render/tree.h"

/* In the order in which they are listed. */
enum effect {
    SPLITS,
    RAISES,
    LOWERS,
    KEEPS,
    EFFECT_COUNT,
};

struct ranked {
    const struct change *change;
    enum effect effect;
    uint64_t size; /* nodes cut off, or the difference in diameter */
};

struct summary {
    FILE *out;
    const struct explanation *explanation;
    size_t top;
};

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void print_center(const struct summary *summary)
{
    const struct explanation *explanation = summary->explanation;
    const struct graph *graph = explanation->topology->graph;
    json_t *reply = solution_center_reply(&explanation->solution, explanation->topology);
    char *place = center_place(reply);

    fprintf(summary->out, "%zu node%s, %zu link%s, diameter %s, center %s\n", graph->vertex_count,
            plural(graph->vertex_count), graph->edge_count, plural(graph->edge_count),
            length_format(explanation->solution.diameter).text, place);
    free(place);
    json_decref(reply);
}

static void print_pins(const struct summary *summary)
{
    const struct explanation *explanation = summary->explanation;
    const size_t most = summary->top > 2 ? summary->top : 2;
    struct columns table = {.layout = "ll"};

    fprintf(summary->out,
            "\n%zu nodes pin the center. Each is %s from it, and no point is nearer to all:\n",
            explanation->pin_count, length2_format(explanation->solution.diameter).text);
    for (size_t i = 0; i < explanation->pin_count && i < most; i++) {
        const struct pin pin = explanation->pins[i];
        char *name = explanation_name(explanation, pin.node);
        char *via = explanation_name(explanation, pin.via);

        columns_add(&table, field_format("  %s", name));
        columns_add(&table, pin.hops > 1 ? field_format("%zu hops, through %s", pin.hops, via)
                                         : field_format("1 hop"));
        free(name);
        free(via);
    }
    columns_flush(&table, summary->out);
}

static struct ranked rank(const struct change *change, length_t before)
{
    const length_t after = change->impact.diameter;

    if (after == NO_LENGTH)
        return (struct ranked){change, SPLITS, change->impact.cut_off};
    if (after > before)
        return (struct ranked){change, RAISES, after - before};
    return (struct ranked){change, after < before ? LOWERS : KEEPS, before - after};
}

static int by_effect_then_size(const void *left, const void *right)
{
    const struct ranked *a = left;
    const struct ranked *b = right;

    if (a->effect != b->effect)
        return a->effect < b->effect ? -1 : 1;
    if (a->size != b->size)
        return a->size > b->size ? -1 : 1;
    return a->change < b->change ? -1 : 1;
}

static char *subject_of(const struct explanation *explanation, struct edge edge, bool is_new)
{
    char *a = explanation_name(explanation, edge.u);
    char *b = edge.v != NO_VERTEX ? explanation_name(explanation, edge.v) : NULL;
    char *subject = b == NULL ? field_format("  %s", a)
                    : is_new ? field_format("  %s - %s (%s)", a, b, length_format(edge.weight).text)
                             : field_format("  %s - %s", a, b);

    free(a);
    free(b);
    return subject;
}

static char *outcome_of(const struct ranked *entry, length_t before)
{
    const struct impact impact = entry->change->impact;
    const char sign = entry->effect == RAISES ? '+' : '-';

    if (entry->effect == SPLITS)
        return field_format("cuts off %zu node%s", impact.cut_off, plural(impact.cut_off));
    return field_format("diameter %s (%c%s, %c%.1f%%)", length_format(impact.diameter).text, sign,
                        length_format(entry->size).text, sign,
                        100 * (double)entry->size / (double)before);
}

static void print_counts(FILE *out, const char *title, const size_t *counts)
{
    static const char *const wordings[EFFECT_COUNT][2] = {{"split", "the network"},
                                                          {"raise", "the diameter"},
                                                          {"lower", "the diameter"},
                                                          {"change", "nothing"}};
    const char *separator = ":";

    fprintf(out, "\n%s", title);
    for (size_t effect = 0; effect < EFFECT_COUNT; effect++) {
        if (counts[effect] == 0 || (effect == KEEPS && *separator == ','))
            continue;
        fprintf(out, "%s %zu %s%s %s", separator, counts[effect], wordings[effect][0],
                counts[effect] == 1 ? "s" : "",
                effect == LOWERS && counts[RAISES] > 0 ? "it" : wordings[effect][1]);
        separator = ",";
    }
    fputc('\n', out);
}

/* Of losses it lists those that hurt, and of new links those that help. */
static void print_changes(const struct summary *summary, const char *title,
                          const struct changes *changes)
{
    const length_t before = summary->explanation->solution.diameter;
    const bool are_new = changes == &summary->explanation->additions;
    struct ranked *ranking = memory_new(changes->count, sizeof(*ranking));
    struct columns table = {.layout = "ll"};
    size_t counts[EFFECT_COUNT] = {0};

    for (size_t i = 0; i < changes->count; i++)
        ranking[i] = rank(&changes->items[i], before);
    qsort(ranking, changes->count, sizeof(*ranking), by_effect_then_size);
    for (size_t i = 0; i < changes->count; i++) {
        const struct ranked *entry = &ranking[i];

        if (counts[entry->effect]++ < summary->top &&
            entry->effect <= (are_new ? LOWERS : RAISES)) {
            columns_add(&table, subject_of(summary->explanation, entry->change->edge, are_new));
            columns_add(&table, outcome_of(entry, before));
        }
    }
    print_counts(summary->out, title, counts);
    columns_flush(&table, summary->out);
    free(ranking);
}

void summary_print(FILE *out, const struct explanation *explanation, size_t top)
{
    const struct summary summary = {out, explanation, top};

    print_center(&summary);
    if (explanation->links.count == 0)
        return;
    print_pins(&summary);
    print_changes(&summary, "Lost links", &explanation->links);
    print_changes(&summary, "Lost nodes", &explanation->nodes);
    if (explanation->additions.count > 0)
        print_changes(&summary, "New links", &explanation->additions);
}
