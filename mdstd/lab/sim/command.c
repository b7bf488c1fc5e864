/*
 * mdstlab sim: one measured run or a scenario on a graph file (experiment.h), or random cases. The
 * folders are layers, each explained by the header of its name: cases/, checks/, faults/ and
 * trace/, network/.
 */
#include <inttypes.h>
#include <jansson.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/routing_name.h"
#include "lab/commands.h"
#include "lab/message.h"
#include "lab/options.h"
#include "lab/sim/cases/batch.h"
#include "lab/sim/experiment.h"
#include "lab/sim/play.h"
#include "lab/topology/source.h"

enum {
    DEFAULT_CHECK_ROUNDS = 5000, /* the daemon's */
    CORRUPT_CHECK_ROUNDS = 100,
    MIN_CHECK_ROUNDS = 25,
    MAX_CHECK_ROUNDS = 3600000,
    DEFAULT_MAX_NODES = 40,
    MAX_RANDOM_NODES = 1000,
    MAX_LOSS_PERCENT = 50,
};

enum {
    OPTION_ROUTING = FIRST_LONG_OPTION,
    OPTION_TRACE,
    OPTION_JSON, /* the first of those for a FILE */
    OPTION_SEED,
    OPTION_START,
    OPTION_CUT,
    OPTION_KILL,
    OPTION_RESET,
    OPTION_CLASH,
    OPTION_PLAY,
    OPTION_CHECK,
    OPTION_LOSS,
    OPTION_NAME_BITS,
    OPTION_FRAME_DATAGRAMS,
    OPTION_UNTIL_RESET,
    OPTION_CASES, /* the first of those for random cases */
    OPTION_FIRST_SEED,
    OPTION_SCENARIO,
    OPTION_MIN_NODES,
    OPTION_MAX_NODES,
    OPTION_JOBS,
    OPTION_LIST,
};

static const struct argp_option option_table[] = {
    {"routing", OPTION_ROUTING, "NAME", 0,
     ROUTING_NAMES " (default: diffusing; random cases take turns)", 1},
    {"trace", OPTION_TRACE, NULL, 0, "print every fault, datagram and change of state", 1},
    {NULL, 0, NULL, 0, "With a FILE:", 2},
    {"json", OPTION_JSON, NULL, 0, "print the cost as JSON", 0},
    {"seed", OPTION_SEED, "N", 0, "of all random choices (default: 1)", 0},
    {"start", OPTION_START, "STATE", 0, "clean (default) or corrupt", 0},
    {"cut", OPTION_CUT, "A B", 0, "count from the moment that this link loses carrier", 0},
    {"kill", OPTION_KILL, "A", 0, "count from the death of A, whose links lose carrier", 0},
    {"reset", OPTION_RESET, "A", 0, "count from a reset that A orders", 0},
    {"clash", OPTION_CLASH, "A B", 0, "count from the moment that A takes B's name", 0},
    {"play", OPTION_PLAY, "SCENARIO", 0, "take this file's steps, and print each one's cost as CSV",
     0},
    {"check", OPTION_CHECK, "ROUNDS", 0,
     "the check period, of which hello is 1/5 and dead 3/5 (default: 5000; 100 with --start "
     "corrupt or --clash)",
     0},
    {"loss", OPTION_LOSS, "PERCENT", 0, "of datagrams to drop (default: 0)", 0},
    {"name-bits", OPTION_NAME_BITS, "N", 0, "the width of the first names (default: 64)", 0},
    {"frame-datagrams", OPTION_FRAME_DATAGRAMS, "N", 0, "the most in one frame (default: 512)", 0},
    {"until-reset", OPTION_UNTIL_RESET, NULL, 0, "stop once the first reset is over", 0},
    {NULL, 0, NULL, 0, "Random cases, in place of a FILE:", 3},
    {"cases", OPTION_CASES, "N", 0, "how many to run", 0},
    {"first-seed", OPTION_FIRST_SEED, "N", 0, "the first case's seed (default: 1)", 0},
    {"scenario", OPTION_SCENARIO, "NAME", 0, "only this kind of case", 0},
    {"min-nodes", OPTION_MIN_NODES, "N", 0,
     "draw sizes evenly from here up (default: 0, mostly small ones)", 0},
    {"max-nodes", OPTION_MAX_NODES, "N", 0, "the largest network (default: 40)", 0},
    {"jobs", OPTION_JOBS, "N", 0, "processes to use (default: 1)", 0},
    {"list", OPTION_LIST, NULL, 0, "list the scenarios", 0},
    {0},
};

struct request {
    struct source source;
    struct experiment experiment;
    const char *a;
    const char *b;
    const char *scenario;
    bool json;
    struct batch batch;
    bool list;
    bool has_file_option;
    bool has_batch_option;
};

static void parse_routing(struct argp_state *state, struct request *request, const char *text)
{
    if (!routing_name_parse(text, &request->experiment.routing))
        argp_error(state, "--routing takes " ROUTING_NAMES);
    request->batch.first.routing = request->experiment.routing;
    request->batch.both_routings = false;
}

static void parse_incident(struct argp_state *state, struct request *request, int key,
                           const char *text)
{
    if (request->experiment.incident != INCIDENT_NONE)
        argp_error(state, "give only one of --cut, --kill, --reset and --clash");
    request->experiment.incident = key == OPTION_CUT     ? INCIDENT_CUT
                                   : key == OPTION_KILL  ? INCIDENT_KILL
                                   : key == OPTION_RESET ? INCIDENT_RESET
                                                         : INCIDENT_CLASH;
    request->a = text;
    if (key == OPTION_CUT || key == OPTION_CLASH)
        request->b =
            options_second_argument(state, key == OPTION_CUT ? "--cut A B" : "--clash A B");
}

static void parse_file_option(struct argp_state *state, struct request *request, int key,
                              const char *text)
{
    static const char *const starts[] = {"clean", "corrupt"};
    struct experiment *experiment = &request->experiment;

    request->has_file_option = true;
    if (key == OPTION_JSON) {
        request->json = true;
    } else if (key == OPTION_SEED) {
        experiment->seed = options_number(state, "--seed", text, 0, UINT64_MAX);
    } else if (key == OPTION_START) {
        experiment->corrupt_start =
            options_choice(state, "--start", text, starts, COUNT_OF(starts)) == 1;
    } else if (key == OPTION_CHECK) {
        experiment->check =
            ROUND * options_number(state, "--check", text, MIN_CHECK_ROUNDS, MAX_CHECK_ROUNDS);
    } else if (key == OPTION_LOSS) {
        experiment->loss_percent =
            (unsigned)options_number(state, "--loss", text, 0, MAX_LOSS_PERCENT);
    } else if (key == OPTION_PLAY) {
        request->scenario = text;
    } else if (key == OPTION_UNTIL_RESET) {
        experiment->until_reset = true;
    } else if (key == OPTION_FRAME_DATAGRAMS) {
        experiment->frame_datagrams =
            (unsigned)options_number(state, "--frame-datagrams", text, 1, MAX_PARTS);
    } else if (key == OPTION_NAME_BITS) {
        experiment->name_bits = (unsigned)options_number(state, "--name-bits", text, 1, 64);
    } else {
        parse_incident(state, request, key, text);
    }
}

static void parse_batch_option(struct argp_state *state, struct request *request, int key,
                               const char *text)
{
    struct batch *batch = &request->batch;

    request->has_batch_option = true;
    if (key == OPTION_CASES) {
        batch->count = options_number(state, "--cases", text, 1, UINT32_MAX);
    } else if (key == OPTION_FIRST_SEED) {
        batch->first.seed = options_number(state, "--first-seed", text, 0, UINT64_MAX);
    } else if (key == OPTION_SCENARIO) {
        batch->first.scenario = scenario_find(text);
        if (batch->first.scenario == NULL)
            argp_error(state, "there is no such scenario; --list shows them");
    } else if (key == OPTION_MIN_NODES) {
        batch->first.min_nodes = options_number(state, "--min-nodes", text, 0, MAX_RANDOM_NODES);
    } else if (key == OPTION_MAX_NODES) {
        batch->first.max_nodes = options_number(state, "--max-nodes", text, 2, MAX_RANDOM_NODES);
    } else if (key == OPTION_JOBS) {
        batch->jobs = options_number(state, "--jobs", text, 1, MAX_JOBS);
    } else {
        request->list = true;
    }
}

static void check_usage(struct argp_state *state, const struct request *request)
{
    if (request->source.path != NULL && request->has_batch_option)
        argp_error(state, "the options for random cases do not go with a FILE");
    if (request->source.path == NULL && request->batch.count == 0 && !request->list)
        argp_error(state, "give a FILE or --cases");
    if (request->source.path == NULL && request->has_file_option)
        argp_error(state, "the options for a FILE do not go with --cases");
    if (request->scenario != NULL && (request->experiment.incident != INCIDENT_NONE ||
                                      request->experiment.until_reset || request->json))
        argp_error(state, "--play does not go with --cut, --kill, --reset, --clash, --until-reset "
                          "or --json");
    if (request->scenario != NULL && request->source.path != NULL &&
        strcmp(request->scenario, "-") == 0 && strcmp(request->source.path, "-") == 0)
        argp_error(state, "the graph and the scenario cannot share standard input");
    if (request->batch.first.min_nodes > request->batch.first.max_nodes)
        argp_error(state, "--min-nodes exceeds --max-nodes");
    if (request->batch.first.trace != NULL && request->batch.jobs > 1)
        argp_error(state, "--trace needs a single job");
}

static error_t parse_option(int key, char *text, struct argp_state *state)
{
    struct request *request = state->input;

    if (key == ARGP_KEY_INIT)
        state->child_inputs[0] = &request->source;
    else if (key == ARGP_KEY_END)
        check_usage(state, request);
    else if (key == OPTION_ROUTING)
        parse_routing(state, request, text);
    else if (key == OPTION_TRACE)
        request->batch.first.trace = stdout;
    else if (key >= OPTION_JSON && key < OPTION_CASES)
        parse_file_option(state, request, key, text);
    else if (key >= OPTION_CASES && key <= OPTION_LIST)
        parse_batch_option(state, request, key, text);
    else
        return ARGP_ERR_UNKNOWN;
    return 0;
}

static bool place_incident(struct request *request, const struct topology *topology)
{
    struct experiment *experiment = &request->experiment;

    if (experiment->incident == INCIDENT_CUT &&
        topology_find_link(topology, request->a, request->b) == NULL)
        return false;
    if (request->a != NULL && (experiment->a = topology_find(topology, request->a)) == NO_VERTEX)
        return false;
    if (request->b != NULL && (experiment->b = topology_find(topology, request->b)) == NO_VERTEX)
        return false;
    if (request->b != NULL && experiment->a == experiment->b)
        return complain("--clash needs two different nodes");
    return true;
}

struct figure {
    const char *key;
    uint64_t value;
};

static void print_json(bool right, const struct figure *figures, size_t count)
{
    json_t *object = json_pack("{sb}", "right", right);

    for (size_t i = 0; i < count; i++)
        json_object_set_new(object, figures[i].key, json_integer((json_int_t)figures[i].value));
    json_dumpf(object, stdout, JSON_COMPACT);
    putchar('\n');
    json_decref(object);
}

static void print_text(bool right, const struct figure *figures, size_t count)
{
    printf("%-20s %12s\n", "right", right ? "yes" : "no");
    for (size_t i = 0; i < count; i++)
        printf("%-20s %12" PRIu64 "\n", figures[i].key, figures[i].value);
}

static void print_cost(const struct cost *cost, bool json)
{
    const struct figure figures[] = {
        {"rounds", cost->rounds},
        {"datagrams", cost->counters.packets_sent},
        {"bytes", cost->counters.bytes_sent},
        {"entries", cost->counters.entries_sent},
        {"retransmissions", cost->counters.retransmissions},
        {"peak_node_bytes", cost->peak_node_size},
        {"edges_examined", cost->counters.edges_examined},
        {"edges_pruned", cost->counters.edges_pruned},
        {"check_rounds", cost->check_rounds},
        {"check_failures", cost->counters.check_failures},
        {"resets", cost->counters.resets},
        {"waves", cost->waves},
        {"witnesses", cost->witnesses},
        {"reset_ordered_round", cost->reset_ordered_round},
        {"reset_rounds", cost->reset_rounds},
    };
    const size_t count = COUNT_OF(figures) - (cost->has_reset ? 0 : 2);

    (json ? print_json : print_text)(cost->failure[0] == '\0', figures, count);
}

static bool run_experiment(const struct request *request, const struct topology *topology)
{
    struct experiment experiment = request->experiment;
    const bool corrupt = experiment.corrupt_start || experiment.incident == INCIDENT_CLASH;
    struct cost cost;

    experiment.topology = topology;
    if (experiment.check == 0)
        experiment.check = (corrupt ? CORRUPT_CHECK_ROUNDS : DEFAULT_CHECK_ROUNDS) * ROUND;
    if (request->batch.first.trace != NULL)
        experiment.trace = request->json || request->scenario != NULL ? stderr : stdout;
    if (request->scenario != NULL)
        return play_scenario(&experiment, request->scenario);
    if (!experiment_run(&experiment, &cost))
        return false;
    print_cost(&cost, request->json);
    return cost.failure[0] == '\0' || complain("%s", cost.failure);
}

static bool run_on_file(struct request *request)
{
    struct topology topology;
    bool done = topology_load(&topology, &request->source);

    if (done)
        topology_drop_down(&topology);
    done = done && place_incident(request, &topology) && run_experiment(request, &topology);
    topology_release(&topology);
    return done;
}

int sim_main(int argc, char **argv)
{
    const struct argp_child children[] = {{&source_parser, 0, "Reading the FILE:", 4}, {0}};
    const struct argp parser = {
        .options = option_table,
        .parser = parse_option,
        .doc = "Runs the daemon's own protocol code on virtual time, and checks its promises after "
               "every step. A round is one millisecond, which a datagram takes on any link.",
        .children = children,
    };
    struct request request = {
        .source.is_optional = true,
        .experiment = {.seed = 1, .name_bits = 64, .frame_datagrams = MAX_PARTS},
        .batch = {.first = {.seed = 1, .max_nodes = DEFAULT_MAX_NODES},
                  .both_routings = true,
                  .jobs = 1},
    };

    options_parse(&parser, argc, argv, &request);
    if (request.list) {
        scenarios_list(stdout);
        return EXIT_SUCCESS;
    }
    if (sodium_init() < 0) {
        complain("cannot start libsodium");
        return EXIT_FAILURE;
    }

    const bool done =
        request.source.path != NULL ? run_on_file(&request) : batch_run(&request.batch);

    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
