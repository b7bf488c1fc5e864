#include "lab/explain/boundary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "graph/weight.h"
#include "text/display.h"
#include "text/utf8.h"

/* The colours of `draw`. */
#define INK "#1f2933"
#define FAINT "#52606d"
#define RULE "#d9dee3"
#define TENT "#8fb4d9"
#define BOUNDARY "#f08c00"
#define CENTER "#d6001c"

/* In pixels. */
#define WIDTH 780
#define HEIGHT 520
#define LEFT 110
#define RIGHT (WIDTH - 40)
#define TOP 96
#define BOTTOM (HEIGHT - 70)
#define LETTER 8 /* more than the mean width of one */
#define LINE 16

enum {
    MAX_FAINT_TENTS = 300,
    MAX_NAME_LENGTH = 28, /* characters */
    MAX_NAMES = 16,
};

struct tent {
    vertex_t node;
    length_t from_u;
    length_t from_v;
};

struct spot {
    double x;
    double y;
};

struct plot {
    FILE *out;
    const struct explanation *explanation;
    struct edge link;
    struct tent *tents; /* by falling distance from u; the first `shown_count` form the boundary */
    size_t shown_count;
    double low; /* the distances at the bottom and the top */
    double high;
};

static int by_falling_distance(const void *left, const void *right)
{
    const struct tent *a = left;
    const struct tent *b = right;

    if (a->from_u != b->from_u)
        return length_compare(b->from_u, a->from_u);
    if (a->from_v != b->from_v)
        return length_compare(b->from_v, a->from_v);
    return a->node < b->node ? -1 : 1;
}

/* A tent that another exceeds from both ends is hidden, and moves behind those that show. */
static void pitch_tents(struct plot *plot)
{
    const struct graph *graph = plot->explanation->topology->graph;
    struct tent *tents = memory_new(graph->vertex_count, sizeof(*tents));
    struct paths *paths = paths_new(graph);
    size_t shown = 1;

    paths_search(paths, plot->link.u);
    for (vertex_t z = 0; z < graph->vertex_count; z++)
        tents[z] = (struct tent){z, paths->distance[z], 0};
    paths_search(paths, plot->link.v);
    for (vertex_t z = 0; z < graph->vertex_count; z++)
        tents[z].from_v = paths->distance[z];
    paths_free(paths);
    qsort(tents, graph->vertex_count, sizeof(*tents), by_falling_distance);
    for (size_t i = 1; i < graph->vertex_count; i++) {
        const struct tent tent = tents[i];

        if (tent.from_v > tents[shown - 1].from_v) {
            tents[i] = tents[shown];
            tents[shown++] = tent;
        }
    }
    plot->tents = tents;
    plot->shown_count = shown;
}

/* Where the distance rising from u meets that rising from v: a peak, if both are one node's. */
static struct spot meeting(const struct plot *plot, length_t from_u, length_t from_v)
{
    const length_t weight = plot->link.weight;

    return (struct spot){length2_to_double(weight + from_v - from_u),
                         length2_to_double(weight + from_v + from_u)};
}

static struct spot peak_of(const struct plot *plot, struct tent tent)
{
    return meeting(plot, tent.from_u, tent.from_v);
}

static struct spot on_screen(const struct plot *plot, struct spot spot)
{
    return (struct spot){LEFT + (RIGHT - LEFT) * spot.x / length_to_double(plot->link.weight),
                         BOTTOM - (BOTTOM - TOP) * (spot.y - plot->low) / (plot->high - plot->low)};
}

static void choose_range(struct plot *plot)
{
    const double weight = length_to_double(plot->link.weight);
    const double least = length2_to_double(plot->explanation->solution.diameter);
    double most = least;

    for (size_t i = 0; i < plot->shown_count; i++)
        most = fmax(most, peak_of(plot, plot->tents[i]).y);
    plot->low = fmax(0, least - weight / 2);
    plot->high = most + weight / 6;
}

/* Shortened, and as XML. Returns its width in letters. With no `out`, it only measures. */
static size_t write_name(FILE *out, const struct explanation *explanation, vertex_t node)
{
    char *name = explanation_name(explanation, node);
    char *end = name;

    for (size_t count = 0; *end != '\0' && count < MAX_NAME_LENGTH; count++) {
        uint32_t character;

        end += utf8_decode(end, strlen(end), &character);
        if (out == NULL)
            continue;
        if (character < 0x7f && strchr("<>&", (int)character) == NULL)
            fputc((int)character, out);
        else
            fprintf(out, "&#%u;", character);
    }
    if (out != NULL && *end != '\0')
        fputs("&#8230;", out);
    *end = '\0';

    const size_t width = display_width(name);
    free(name);
    return width;
}

static void begin_text(const struct plot *plot, struct spot at, const char *anchor,
                       const char *colour)
{
    fprintf(plot->out, "<text x='%.1f' y='%.1f' text-anchor='%s' fill='%s'>", at.x, at.y, anchor,
            colour);
}

static void draw_name(const struct plot *plot, struct spot at, const char *anchor, vertex_t node)
{
    begin_text(plot, at, anchor, INK);
    write_name(plot->out, plot->explanation, node);
    fputs("</text>\n", plot->out);
}

static void draw_words(const struct plot *plot, struct spot at, const char *anchor,
                       const char *words)
{
    begin_text(plot, at, anchor, FAINT);
    fprintf(plot->out, "%s</text>\n", words);
}

/* 1, 2 or 5 times a power of ten, so that the span has about five. */
static length_t tick_for(double span)
{
    length_t tick = 1;

    for (size_t i = 0; length_to_double(tick) * 7 < span; i++)
        tick = i % 3 == 1 ? tick / 2 * 5 : tick * 2;
    return tick;
}

static void draw_axes(const struct plot *plot)
{
    const length_t across = tick_for(length_to_double(plot->link.weight));
    const length_t up = tick_for(plot->high - plot->low);

    for (length_t y = up * (length_t)ceil(plot->low / length_to_double(up));
         length_to_double(y) <= plot->high; y += up) {
        const double level = on_screen(plot, (struct spot){0, length_to_double(y)}).y;

        fprintf(plot->out, "<path d='M%d %.1fH%d' stroke='" RULE "'/>\n", LEFT, level, RIGHT);
        draw_words(plot, (struct spot){LEFT - 14, level + 4}, "end", length_format(y).text);
    }
    for (length_t x = 0; x <= plot->link.weight; x += across) {
        const double place = on_screen(plot, (struct spot){length_to_double(x), 0}).x;

        fprintf(plot->out, "<path d='M%.1f %dv5' stroke='" INK "'/>\n", place, BOTTOM);
        draw_words(plot, (struct spot){place, BOTTOM + 20}, "middle", length_format(x).text);
    }
    fprintf(plot->out, "<path d='M%d %dV%dH%dV%d' stroke='" INK "' fill='none'/>\n", LEFT, TOP,
            BOTTOM, RIGHT, TOP);
    draw_name(plot, (struct spot){LEFT, BOTTOM + 42}, "start", plot->link.u);
    draw_name(plot, (struct spot){RIGHT, BOTTOM + 42}, "end", plot->link.v);
    draw_words(plot, (struct spot){(LEFT + RIGHT) / 2.0, BOTTOM + 42}, "middle",
               "place along the link");
    fputs("<g transform='rotate(-90)'>", plot->out);
    draw_words(plot, (struct spot){-(TOP + BOTTOM) / 2.0, 24}, "middle", "distance to a node");
    fputs("</g>\n", plot->out);
}

static void write_corner(const struct plot *plot, struct spot corner)
{
    corner = on_screen(plot, corner);
    fprintf(plot->out, "%.1f,%.1f ", corner.x, corner.y);
}

/* The highest tent at each point, of some that do not hide one another. */
static void draw_skyline(const struct plot *plot, const struct tent *tents, size_t count,
                         const char *style)
{
    fprintf(plot->out, "<polyline fill='none' %s points='", style);
    write_corner(plot, (struct spot){0, length_to_double(tents[0].from_u)});
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            write_corner(plot, meeting(plot, tents[i].from_u, tents[i - 1].from_v));
        write_corner(plot, peak_of(plot, tents[i]));
    }
    write_corner(plot, (struct spot){length_to_double(plot->link.weight),
                                     length_to_double(tents[count - 1].from_v)});
    fputs("'><title>", plot->out);
    if (count == 1)
        write_name(plot->out, plot->explanation, tents[0].node);
    fputs("</title></polyline>\n", plot->out);
}

static void draw_tents(const struct plot *plot)
{
    const size_t count = plot->explanation->topology->graph->vertex_count;

    fprintf(plot->out,
            "<clipPath id='frame'><rect x='%d' y='%d' width='%d' height='%d'/></clipPath>\n"
            "<g clip-path='url(#frame)'>\n",
            LEFT, TOP, RIGHT - LEFT, BOTTOM - TOP);
    for (size_t i = 0, drawn = 0; i < count && drawn < MAX_FAINT_TENTS; i++) {
        if (peak_of(plot, plot->tents[i]).y > plot->low) {
            draw_skyline(plot, &plot->tents[i], 1, "stroke='" TENT "'");
            drawn++;
        }
    }
    fputs("</g>\n", plot->out);
    draw_skyline(plot, plot->tents, plot->shown_count,
                 "id='boundary' stroke='" BOUNDARY "' stroke-width='4' stroke-linejoin='round'");
}

struct name_box {
    struct spot middle;
    double half_width;
};

static bool is_clear(struct name_box box, const struct name_box *others, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fabs(box.middle.x - others[i].middle.x) < box.half_width + others[i].half_width &&
            fabs(box.middle.y - others[i].middle.y) < LINE)
            return false;
    return true;
}

/* Each name goes above its peak, if there is room. The pins choose first. */
static void name_peaks(const struct plot *plot)
{
    const struct solution *solution = &plot->explanation->solution;
    struct name_box boxes[MAX_NAMES];
    size_t count = 0;

    for (size_t turn = 0; turn < 2 * plot->shown_count && count < MAX_NAMES; turn++) {
        const struct tent tent = plot->tents[turn % plot->shown_count];
        const bool is_pin = solution->tree[tent.node].depth2 == solution->diameter;
        struct name_box box = {on_screen(plot, peak_of(plot, tent)),
                               (double)write_name(NULL, plot->explanation, tent.node) * LETTER / 2};

        box.middle.x =
            fmin(fmax(box.middle.x, LEFT + 6 + box.half_width), RIGHT - 6 - box.half_width);
        box.middle.y -= 12;
        if (is_pin && !is_clear(box, boxes, count))
            box.middle.y -= LINE;
        if (is_pin == (turn < plot->shown_count) && is_clear(box, boxes, count)) {
            draw_name(plot, box.middle, "middle", tent.node);
            boxes[count++] = box;
        }
    }
}

static void draw_center(const struct plot *plot)
{
    const struct solution *solution = &plot->explanation->solution;
    const struct spot at =
        on_screen(plot, (struct spot){length2_to_double(solution->center.offset2),
                                      length2_to_double(solution->diameter)});

    fprintf(plot->out, "<path d='M%.1f %.1fV%d' stroke='" CENTER "' stroke-dasharray='4 4'/>\n",
            at.x, at.y, BOTTOM);
    fprintf(plot->out, "<path id='center' d='M%.1f %.1fl9 9-9 9-9-9z' fill='" CENTER "'/>\n", at.x,
            at.y - 9);
    begin_text(plot, (struct spot){LEFT, 72}, "start", CENTER);
    fprintf(plot->out,
            "The center is the lowest point, at %s. No node is farther than %s.</text>\n",
            length2_format(solution->center.offset2).text, length2_format(solution->diameter).text);
}

static void draw_title(const struct plot *plot)
{
    fprintf(plot->out, "<text x='%d' y='32' font-size='17' fill='" INK "'>The upper boundary on ",
            LEFT);
    write_name(plot->out, plot->explanation, plot->link.u);
    fputs(" &#8211; ", plot->out);
    write_name(plot->out, plot->explanation, plot->link.v);
    fputs("</text>\n", plot->out);
    draw_words(plot, (struct spot){LEFT, 54}, "start",
               "Blue: the distance to one node. Orange: to the farthest, which is named above it.");
}

void boundary_draw(FILE *out, const struct explanation *explanation)
{
    const struct graph_point center = explanation->solution.center;
    const vertex_t v = center.v != NO_VERTEX ? center.v : explanation->pins[0].via;
    struct plot plot = {.out = out,
                        .explanation = explanation,
                        .link = {center.u, v, explanation->solution.tree[v].weight}};

    pitch_tents(&plot);
    choose_range(&plot);
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='13'>\n"
            "<style>text { stroke: white; stroke-width: 3px; paint-order: stroke }</style>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, HEIGHT, WIDTH, HEIGHT);
    draw_title(&plot);
    draw_axes(&plot);
    draw_tents(&plot);
    draw_center(&plot);
    name_peaks(&plot);
    fputs("</svg>\n", out);
    free(plot.tents);
}
