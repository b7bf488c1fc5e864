/* mdstlab solve: the sequential algorithm on a graph file. */
#include <stdlib.h>

#include "control/value.h"
#include "lab/commands.h"
#include "lab/options.h"
#include "lab/solve/compare.h"
#include "lab/solve/solution.h"
#include "lab/topology/faults.h"
#include "render/tree.h"

struct solve_options {
    struct faulty_source graph;
    bool json;
    bool compare;
};

enum {
    OPTION_JSON = FIRST_LONG_OPTION,
    OPTION_COMPARE,
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct solve_options *options = state->input;

    (void)argument;
    switch (key) {
    case ARGP_KEY_INIT:
        state->child_inputs[0] = &options->graph;
        return 0;
    case OPTION_JSON:
        options->json = true;
        return 0;
    case OPTION_COMPARE:
        options->compare = true;
        return 0;
    default:
        return ARGP_ERR_UNKNOWN;
    }
}

static const struct argp parser = {
    .options =
        (const struct argp_option[]){
            {"json", OPTION_JSON, NULL, 0, "Print a daemon's `tree` reply", 0},
            {"compare", OPTION_COMPARE, NULL, 0,
             "Set its diameter beside those of a minimum spanning tree and of shortest-path trees",
             0},
            {0},
        },
    .parser = parse_option,
    .args_doc = "FILE",
    .doc = "Find a spanning tree of least diameter, and the graph's absolute center.",
    .children = faulty_source_parsers,
};

static void print_solution(const struct solution *solution, const struct topology *topology,
                           const struct solve_options *options)
{
    json_t *reply = solution_reply(solution, topology);

    if (options->compare)
        json_object_set_new(reply, "compare", comparison_value(solution, topology));
    if (options->json) {
        value_print(reply, stdout, REPLY_DUMP_FLAGS);
        putchar('\n');
    } else if (options->compare) {
        comparison_print(stdout, json_object_get(reply, "compare"));
    } else {
        render_tree(stdout, reply);
    }
    json_decref(reply);
}

int solve_main(int argc, char **argv)
{
    struct solve_options options = {0};
    struct topology topology;
    struct solution solution = {0};

    options_parse(&parser, argc, argv, &options);

    bool done = faulty_source_load_working(&topology, &options.graph) &&
                solution_find(&solution, topology.graph, topology.path);
    if (done)
        print_solution(&solution, &topology, &options);
    solution_release(&solution);
    topology_release(&topology);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
