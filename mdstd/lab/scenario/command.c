/* mdstlab steps: a scenario as it was understood. `mdst-mesh play` reads its file through this. */
#include <stdlib.h>

#include "control/value.h"
#include "lab/commands.h"
#include "lab/options.h"
#include "lab/scenario/steps.h"
#include "lab/topology/source.h"

struct steps_options {
    struct source graph;
    const char *scenario;
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct steps_options *options = state->input;

    if (key == ARGP_KEY_INIT)
        state->child_inputs[0] = &options->graph;
    else if (key == ARGP_KEY_ARG && options->graph.path != NULL && options->scenario == NULL)
        options->scenario = argument;
    else if (key == ARGP_KEY_END && options->scenario == NULL)
        argp_error(state, "name a scenario after the graph");
    else
        return ARGP_ERR_UNKNOWN;
    return 0;
}

static const struct argp parser = {
    .parser = parse_option,
    .args_doc = "FILE SCENARIO",
    .doc = "Check a scenario against a graph, and print its steps as JSON.",
    .children = (const struct argp_child[]){{&source_parser, 0, NULL, 0}, {0}},
};

static void print_steps(const struct steps *steps, const struct site *sites)
{
    json_t *rows = json_array();

    for (const struct step *step = steps->items; step < steps->items + steps->count; step++) {
        json_t *row = json_object();

        json_object_set_new(row, "step", value_of_text(step->text));
        json_object_set_new(row, "action", value_of_text(action_name(step->action)));
        json_object_set_new(row, "a", value_of_text(sites[step->a].id));
        json_object_set_new(row, "b",
                            value_of_text(step->b != NO_VERTEX ? sites[step->b].id : NULL));
        json_object_set_new(row, "weight", value_of_length(step->weight));
        json_array_append_new(rows, row);
    }
    value_print(rows, stdout, REPLY_DUMP_FLAGS);
    putchar('\n');
    json_decref(rows);
}

int steps_main(int argc, char **argv)
{
    struct steps_options options = {0};
    struct steps steps = {0};
    struct topology topology;

    options_parse(&parser, argc, argv, &options);

    const bool done =
        topology_load(&topology, &options.graph) && steps_read(&steps, options.scenario, &topology);
    if (done)
        print_steps(&steps, topology.sites);
    steps_release(&steps);
    topology_release(&topology);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
