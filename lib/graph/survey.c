#include "graph/survey.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void survey_init(struct survey *survey, const struct graph *graph)
{
    *survey = (struct survey){
        .graph = graph,
        .paths = paths_new(graph),
        .eccentricity = memory_new(graph->vertex_count, sizeof(*survey->eccentricity)),
        .edge_floor = memory_new(graph->edge_count, sizeof(*survey->edge_floor)),
        .radius = NO_LENGTH,
    };
    for (vertex_t v = 0; v < graph->vertex_count; v++)
        survey->eccentricity[v].at_most = NO_LENGTH;
}

void survey_release(struct survey *survey)
{
    for (size_t i = 0; i < survey->landmark_count; i++)
        free(survey->landmarks[i]);
    free(survey->edge_floor);
    free(survey->eccentricity);
    paths_free(survey->paths);
}

static void tighten_bounds(struct survey *survey, length_t reach)
{
    const struct graph *graph = survey->graph;
    const length_t *distance = survey->paths->distance;

    for (vertex_t v = 0; v < graph->vertex_count; v++) {
        struct eccentricity *bound = &survey->eccentricity[v];

        bound->at_least = length_max(bound->at_least, length_max(distance[v], reach - distance[v]));
        bound->at_most = length_min(bound->at_most, reach + distance[v]);
    }
    for (size_t i = 0; i < graph->edge_count; i++) {
        length_t nearer = length_min(distance[graph->edges[i].u], distance[graph->edges[i].v]);

        survey->edge_floor[i] = length_max(survey->edge_floor[i], nearer);
    }
}

void survey_search(struct survey *survey, vertex_t source)
{
    paths_search(survey->paths, source);
    survey->searches++;
    if (survey->eccentricity[source].searched)
        return;
    survey->eccentricity[source].searched = true;

    length_t reach = survey->paths->distance[survey->paths->farthest];
    tighten_bounds(survey, reach);
    survey->diameter = length_max(survey->diameter, reach);
    if (reach < survey->radius) {
        survey->radius = reach;
        survey->central = source;
    }
}

void survey_add_landmark(struct survey *survey, vertex_t source)
{
    size_t count = survey->graph->vertex_count;

    if (survey->eccentricity[source].is_landmark || survey->landmark_count == MAX_LANDMARKS)
        return;
    survey->eccentricity[source].is_landmark = true;
    survey_search(survey, source);
    survey->landmarks[survey->landmark_count++] = memcpy(
        memory_new(count, sizeof(length_t)), survey->paths->distance, count * sizeof(length_t));
}

/* The vertex that might have the least eccentricity, if that might be below the radius so far. */
static vertex_t most_central_candidate(const struct survey *survey)
{
    vertex_t best = NO_VERTEX;
    length_t least = survey->radius;

    for (vertex_t v = 0; v < survey->graph->vertex_count; v++) {
        if (survey->eccentricity[v].at_least < least) {
            least = survey->eccentricity[v].at_least;
            best = v;
        }
    }
    return best;
}

/* The vertex that might have the greatest, if that might be above the diameter so far. */
static vertex_t most_remote_candidate(const struct survey *survey)
{
    vertex_t best = NO_VERTEX;
    length_t greatest = survey->diameter;

    for (vertex_t v = 0; v < survey->graph->vertex_count; v++) {
        if (survey->eccentricity[v].at_most > greatest) {
            greatest = survey->eccentricity[v].at_most;
            best = v;
        }
    }
    return best;
}

/*
 * The most central vertex whose upper bound on the latest source might be tight. A search from
 * there tends to settle the whole region behind it.
 */
static vertex_t gateway_of_latest_source(const struct survey *survey)
{
    const length_t *distance = survey->paths->distance;
    vertex_t best = NO_VERTEX;
    length_t least = NO_LENGTH;

    for (vertex_t v = 0; v < survey->graph->vertex_count; v++) {
        const struct eccentricity *bound = &survey->eccentricity[v];

        if (!bound->searched && bound->at_least < least &&
            distance[v] + bound->at_least <= survey->diameter) {
            least = bound->at_least;
            best = v;
        }
    }
    return best;
}

/* The vertex that refutes a candidate usually refutes the candidate's surroundings too. */
static void search_from_farthest(struct survey *survey)
{
    vertex_t farthest = survey->paths->farthest;

    survey_add_landmark(survey, farthest);
    if (!survey->eccentricity[farthest].searched)
        survey_search(survey, farthest);
}

static bool reached_all(const struct paths *paths)
{
    for (vertex_t v = 0; v < paths->graph->vertex_count; v++)
        if (paths->distance[v] == NO_LENGTH)
            return false;
    return true;
}

bool survey_find_extremes(struct survey *survey)
{
    vertex_t next;

    survey_search(survey, 0);
    if (!reached_all(survey->paths))
        return false;
    search_from_farthest(survey);
    while (survey->diameter < TOO_LONG && (next = most_central_candidate(survey)) != NO_VERTEX) {
        survey_search(survey, next);
        search_from_farthest(survey);
    }
    while (survey->diameter < TOO_LONG && (next = most_remote_candidate(survey)) != NO_VERTEX) {
        survey_search(survey, next);
        next = gateway_of_latest_source(survey);
        if (next != NO_VERTEX)
            survey_search(survey, next);
    }
    return true;
}
