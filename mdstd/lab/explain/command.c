/* mdstlab explain: what pins a graph's center, and which changes matter most. */
#include <stdlib.h>
#include <string.h>

#include "control/value.h"
#include "lab/commands.h"
#include "lab/explain/boundary.h"
#include "lab/explain/candidates.h"
#include "lab/explain/reply.h"
#include "lab/explain/summary.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "lab/options.h"
#include "lab/output.h"
#include "lab/topology/faults.h"

struct explain_options {
    struct faulty_source graph;
    const char *candidates;
    const char *picture;
    size_t top;
    bool json;
};

enum {
    OPTION_JSON = FIRST_LONG_OPTION,
    OPTION_CANDIDATES,
    OPTION_TOP,
};

enum {
    DEFAULT_TOP = 3
};

static bool is_standard_stream(const char *path)
{
    return path != NULL && strcmp(path, "-") == 0;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct explain_options *options = state->input;

    switch (key) {
    case ARGP_KEY_INIT:
        state->child_inputs[0] = &options->graph;
        return 0;
    case OPTION_JSON:
        options->json = true;
        return 0;
    case OPTION_CANDIDATES:
        if (options->candidates != NULL)
            argp_error(state, "one file of candidates is enough");
        options->candidates = argument;
        return 0;
    case OPTION_TOP:
        options->top = options_number(state, "--top", argument, 1, UINT32_MAX);
        return 0;
    case 'o':
        if (!is_standard_stream(argument) && !path_has_extension(argument, "svg"))
            argp_error(state, "the picture's name must end in .svg");
        options->picture = argument;
        return 0;
    case ARGP_KEY_END:
        if (options->json && is_standard_stream(options->picture))
            argp_error(state, "--json and -o - cannot share standard output");
        if (is_standard_stream(options->candidates) &&
            is_standard_stream(options->graph.source.path))
            argp_error(state, "the graph and the candidates cannot share standard input");
        return 0;
    default:
        return ARGP_ERR_UNKNOWN;
    }
}

static const struct argp parser = {
    .options =
        (const struct argp_option[]){
            {"candidates", OPTION_CANDIDATES, "FILE", 0, "Also try each link of this graph file",
             0},
            {"top", OPTION_TOP, "N", 0, "List so many of each kind (default: 3)", 0},
            {"json", OPTION_JSON, NULL, 0, "Print the result for every link and node as JSON", 0},
            {"output", 'o', "OUT", 0,
             "Draw the upper boundary on the center's link into a .svg file; - prints only that",
             0},
            {0},
        },
    .parser = parse_option,
    .args_doc = "FILE",
    .doc = "Say which nodes pin the center, which losses would hurt the diameter most or split the "
           "network, and which new link would help most.",
    .children = faulty_source_parsers,
};

static bool draw(const struct explanation *explanation, const char *path)
{
    struct memory_text svg;

    if (explanation->topology->graph->edge_count == 0)
        return complain("%s: a single node has no link to draw", explanation->topology->path);
    if (is_standard_stream(path)) {
        boundary_draw(stdout, explanation);
        return true;
    }
    memory_text_open(&svg);
    boundary_draw(svg.stream, explanation);
    memory_text_close(&svg);

    const bool done = output_write(path, svg.bytes, svg.size);
    free(svg.bytes);
    return done;
}

static bool report(struct explanation *explanation, const struct explain_options *options)
{
    if (!explanation_weigh_changes(explanation))
        return false;
    if (options->json) {
        json_t *reply = explanation_reply(explanation);

        value_print(reply, stdout, REPLY_DUMP_FLAGS);
        putchar('\n');
        json_decref(reply);
    } else {
        summary_print(stdout, explanation, options->top);
    }
    return true;
}

int explain_main(int argc, char **argv)
{
    struct explain_options options = {.top = DEFAULT_TOP};
    struct explanation explanation = {0};
    struct topology topology;

    options_parse(&parser, argc, argv, &options);

    const bool done =
        faulty_source_load_working(&topology, &options.graph) &&
        (options.candidates == NULL || candidates_load(&explanation.additions, options.candidates,
                                                       &topology, &options.graph.source)) &&
        explanation_find_center(&explanation, &topology) &&
        (options.picture == NULL || draw(&explanation, options.picture)) &&
        (is_standard_stream(options.picture) || report(&explanation, &options));
    explanation_release(&explanation);
    topology_release(&topology);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
