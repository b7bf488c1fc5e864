/* mdstlab configs: a folder for each host, with its configuration and its own keys alone. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/routing_name.h"
#include "control/value.h"
#include "lab/commands.h"
#include "lab/configs/folder.h"
#include "lab/configs/layout.h"
#include "lab/configs/manifest.h"
#include "lab/options.h"

#define LOCAL_CONTROL_PATH "mdstd.sock"

struct configs_options {
    struct source source;
    struct host_source hosts;
    uint16_t port;
    struct folder_order order;
    bool json;
};

enum {
    OPTION_ROTATE = FIRST_LONG_OPTION,
    OPTION_JSON,
    OPTION_PORT,
    OPTION_LISTEN,
    OPTION_CONTROL,
    OPTION_CONTROL_GROUP,
    OPTION_USER_CONTROL,
    OPTION_USER_GROUP,
    OPTION_ROUTING,
    OPTION_HELLO,
    OPTION_DEAD,
    OPTION_CHECK,
    OPTION_METRICS,
    OPTION_ALLOW_FAULTS,
};

static const struct argp_option option_list[] = {
    {"output", 'o', "DIR", 0, "The folder to write or bring up to date", 0},
    {"rotate", OPTION_ROTATE, "STEP", 0, "Replace the keys: add, then promote, then drop", 0},
    {"json", OPTION_JSON, NULL, 0, "Print the manifest", 0},
    {NULL, 0, NULL, 0, "Settings for every host (see mdstd.conf(5)):", 2},
    {"port", OPTION_PORT, "N", 0, "The UDP port, or on 127.0.0.1 the first (7400)", 0},
    {"listen", OPTION_LISTEN, "ADDRESS", 0, "The address to listen on, such as ::", 0},
    {"control", OPTION_CONTROL, "PATH", 0, "The control socket", 0},
    {"control-group", OPTION_CONTROL_GROUP, "GROUP", 0, "Who may use it, orders included", 0},
    {"user-control", OPTION_USER_CONTROL, "PATH", 0, "A second socket, which takes no orders", 0},
    {"user-group", OPTION_USER_GROUP, "GROUP", 0, "Who may use that", 0},
    {"routing", OPTION_ROUTING, "NAME", 0, ROUTING_NAMES, 0},
    {"hello-ms", OPTION_HELLO, "N", 0, "The longest silence towards a neighbour", 0},
    {"dead-ms", OPTION_DEAD, "N", 0, "The silence after which a neighbour is down", 0},
    {"check-ms", OPTION_CHECK, "N", 0, "The period of the local check", 0},
    {"metrics", OPTION_METRICS, "ADDRESS:PORT", 0, "Where to serve Prometheus metrics", 0},
    {"allow-faults", OPTION_ALLOW_FAULTS, NULL, 0, "Enable `mdstctl corrupt`", 0},
    {0},
};

static enum rotation_step step_named(struct argp_state *state, const char *name)
{
    static const char *const names[] = {
        [ROTATE_ADD] = "add", [ROTATE_PROMOTE] = "promote", [ROTATE_DROP] = "drop"};

    return (enum rotation_step)options_choice(state, "--rotate", name, names, COUNT_OF(names));
}

/* The daemon's own reader judges the values, once they stand in a configuration. */
static const char **setting_for(int key, struct shared_settings *settings)
{
    switch (key) {
    case OPTION_CONTROL:
        return &settings->control;
    case OPTION_CONTROL_GROUP:
        return &settings->control_group;
    case OPTION_USER_CONTROL:
        return &settings->user_control;
    case OPTION_USER_GROUP:
        return &settings->user_group;
    case OPTION_ROUTING:
        return &settings->routing;
    case OPTION_HELLO:
        return &settings->hello_ms;
    case OPTION_DEAD:
        return &settings->dead_ms;
    case OPTION_CHECK:
        return &settings->check_ms;
    case OPTION_METRICS:
        return &settings->metrics;
    case OPTION_LISTEN:
        return &settings->listen;
    default:
        return NULL;
    }
}

static void start_options(struct argp_state *state, struct configs_options *options)
{
    state->child_inputs[0] = &options->source;
    state->child_inputs[1] = &options->hosts;
}

static void finish_options(struct argp_state *state, struct configs_options *options)
{
    struct shared_settings *settings = &options->order.settings;
    bool is_local = !host_source_is_given(&options->hosts);
    struct in6_addr ip;

    if (options->source.path == NULL && is_local)
        argp_error(state, "name a graph file, a host list (--hosts), or both");
    if (options->order.path == NULL || *options->order.path == '\0')
        argp_error(state, "name the folder to write with -o DIR");
    else if (strlen(options->order.path) > MAX_FOLDER_SIZE)
        argp_error(state, "the folder's path is longer than %d bytes", MAX_FOLDER_SIZE);
    if (settings->listen != NULL && !ip_parse(settings->listen, &ip))
        argp_error(state, "--listen takes an IP address alone; --port sets the port");
    if (is_local && settings->metrics != NULL)
        argp_error(state, "--metrics needs --hosts, since the daemons cannot share its port");
    if (is_local && settings->control == NULL)
        settings->control = LOCAL_CONTROL_PATH;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct configs_options *options = state->input;
    const char **setting = setting_for(key, &options->order.settings);

    if (setting != NULL)
        *setting = argument;
    else if (key == 'o')
        options->order.path = argument;
    else if (key == OPTION_ROTATE)
        options->order.rotation = step_named(state, argument);
    else if (key == OPTION_JSON)
        options->json = true;
    else if (key == OPTION_PORT)
        options->port = (uint16_t)options_number(state, "--port", argument, 1, UINT16_MAX);
    else if (key == OPTION_ALLOW_FAULTS)
        options->order.settings.allow_faults = "yes";
    else if (key == ARGP_KEY_INIT)
        start_options(state, options);
    else if (key == ARGP_KEY_END)
        finish_options(state, options);
    else
        return ARGP_ERR_UNKNOWN;
    return 0;
}

static const struct argp parser = {
    .options = option_list,
    .parser = parse_option,
    .args_doc = "FILE -o DIR\n[FILE] --hosts HOSTS -o DIR",
    .doc = "Write a configuration for each node of a graph, and a key for each link. Run again, it "
           "keeps the keys and changes only what differs.\vWithout hosts, all nodes are on "
           "127.0.0.1. Without a graph, each host is linked to "
           "three earlier ones. Where the graph gives no weights, hosts measure them.",
    .children = (const struct argp_child[]){{&source_parser, 0, NULL, 0},
                                            {&host_source_parser, 0, NULL, 0},
                                            {0}},
};

static bool write_plan(const struct plan *plan, const struct configs_options *options)
{
    size_t new_keys = 0;
    json_t *manifest = folder_update(plan, &options->order, &new_keys);

    if (manifest == NULL)
        return false;
    if (options->json) {
        value_print(manifest, stdout, MANIFEST_DUMP_FLAGS);
        putchar('\n');
    } else {
        printf("%s: hosts %zu, links %zu, newly keyed %zu\n", options->order.path,
               plan->graph->vertex_count, plan->graph->edge_count, new_keys);
    }
    json_decref(manifest);
    return true;
}

int configs_main(int argc, char **argv)
{
    struct configs_options options = {.source.is_optional = true, .port = DEFAULT_PORT};
    struct plan plan;

    options_parse(&parser, argc, argv, &options);
    options.source.is_measured = host_source_is_given(&options.hosts);

    bool done = plan_make(&plan, &options.source, &options.hosts, options.port) &&
                write_plan(&plan, &options);
    plan_release(&plan);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
