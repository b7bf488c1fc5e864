#include "lab/draw/labels.h"

#include <math.h>
#include <string.h>

#include "lab/array.h"
#include "text/display.h"

#define DIRECTIONS 24 /* tried around a node, */
#define RINGS 3       /* at so many distances */
#define RING_STEP 4.0 /* points */
#define NODE_GAP 7.0  /* from a node's middle to its label, at least */
#define LINK_GAP 4.0
#define LINK_RADIUS 2.0 /* of the boldest line */
#define ELBOW_ROOM 5.0  /* nearer than this, a text seems to belong to the other thing */

/* A place's cost. Each step away from the first choice adds 1. */
enum {
    COST_CLOSE = 1,
    COST_STRUCK = 100,
    COST_COVERING = 10000,
};

struct box {
    struct position center;
    double half_width;
    double half_height;
};

struct choice {
    struct box box;
    size_t cost;
};

/* Graphviz alone knows the font, so this errs on the wide side of Helvetica and its stand-ins. */
static struct box box_of_text(const char *text, double font_size)
{
    double ems = 0.62 * (double)display_width(text);

    for (; *text != '\0'; text++) {
        if (strchr("mwMW@%", *text) != NULL)
            ems += 0.33;
        else if (strchr("fijlrtI.,:' -", *text) != NULL)
            ems -= 0.24;
        else if (*text >= 'A' && *text <= 'Z')
            ems += 0.12;
    }
    return (struct box){{0, 0}, ems * font_size / 2, font_size / 2};
}

/* The greatest gap along any axis that could part them; negative if they meet. */
static double gap_between(struct box a, struct box b)
{
    return fmax(fabs(a.center.x - b.center.x) - a.half_width - b.half_width,
                fabs(a.center.y - b.center.y) - a.half_height - b.half_height);
}

static double gap_to_line(struct box box, struct position from, struct position to)
{
    const double dx = to.x - from.x;
    const double dy = to.y - from.y;
    const struct box span = {{from.x + dx / 2, from.y + dy / 2}, fabs(dx) / 2, fabs(dy) / 2};
    const double gap = gap_between(box, span);

    if (gap > LINK_RADIUS + ELBOW_ROOM)
        return gap;

    const double across = fabs((box.center.x - from.x) * dy - (box.center.y - from.y) * dx);
    return fmax(gap,
                (across - box.half_width * fabs(dy) - box.half_height * fabs(dx)) / hypot(dx, dy));
}

static size_t cost_of_gap(double gap, size_t cost_of_meeting)
{
    if (gap < 0)
        return cost_of_meeting;
    return gap < ELBOW_ROOM ? COST_CLOSE : 0;
}

static void consider(const struct canvas *canvas, struct choice *best, struct box box, size_t cost)
{
    const struct graph *graph = canvas->graph;

    for (size_t i = 0; i < canvas->taken_count && cost < best->cost; i++)
        cost += cost_of_gap(gap_between(box, canvas->taken[i]), COST_COVERING);
    for (size_t i = 0; i < graph->edge_count && cost < best->cost; i++) {
        const double gap = gap_to_line(box, canvas->positions[graph->edges[i].u],
                                       canvas->positions[graph->edges[i].v]);

        cost += cost_of_gap(gap - LINK_RADIUS, COST_STRUCK);
    }
    if (cost < best->cost)
        *best = (struct choice){box, cost};
}

static void take(struct canvas *canvas, struct box box)
{
    canvas->taken = array_make_room(canvas->taken, canvas->taken_count, sizeof(box));
    canvas->taken[canvas->taken_count++] = box;
}

static struct text_place settle_on(struct canvas *canvas, struct choice best)
{
    take(canvas, best.box);
    canvas->unclear_count += best.cost >= COST_STRUCK;
    return (struct text_place){best.box.center, best.cost >= COST_COVERING};
}

void canvas_add_mark(struct canvas *canvas, struct position center, double radius)
{
    take(canvas, (struct box){center, radius, radius});
}

/* As the angle turns, the box slides round a square whose sides are `gap` from the middle. */
static struct box slide_round(struct box box, struct position middle, double angle, double gap)
{
    const double longer = fmax(fabs(cos(angle)), fabs(sin(angle)));

    box.center.x = middle.x + (gap + box.half_width) * cos(angle) / longer;
    box.center.y = middle.y + (gap + box.half_height) * sin(angle) / longer;
    return box;
}

struct text_place canvas_label_node(struct canvas *canvas, vertex_t vertex, const char *text,
                                    double font_size)
{
    const struct box box = box_of_text(text, font_size);
    struct choice best = {box, SIZE_MAX};

    for (size_t ring = 0; ring < RINGS; ring++) {
        for (size_t step = 0; step < DIRECTIONS; step++) {
            const bool is_askew = step % (DIRECTIONS / 4) != 0;

            consider(canvas, &best,
                     slide_round(box, canvas->positions[vertex],
                                 2 * M_PI * (double)step / DIRECTIONS,
                                 NODE_GAP + RING_STEP * (double)ring),
                     3 * ring + is_askew);
        }
    }
    return settle_on(canvas, best);
}

struct text_place canvas_label_link(struct canvas *canvas, struct edge edge, const char *text,
                                    double font_size)
{
    static const double shares[] = {0.5, 0.4, 0.6, 0.3, 0.7};
    const struct position from = canvas->positions[edge.u];
    const struct position to = canvas->positions[edge.v];
    const double normal = atan2(to.y - from.y, to.x - from.x) + M_PI / 2;
    struct box box = box_of_text(text, font_size);
    const double reach =
        LINK_GAP + box.half_width * fabs(cos(normal)) + box.half_height * fabs(sin(normal));
    struct choice best = {box, SIZE_MAX};

    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        for (int side = 1; side >= -1; side -= 2) {
            box.center.x = from.x + (to.x - from.x) * shares[i] + side * reach * cos(normal);
            box.center.y = from.y + (to.y - from.y) * shares[i] + side * reach * sin(normal);
            consider(canvas, &best, box, i);
        }
    }
    return settle_on(canvas, best);
}
