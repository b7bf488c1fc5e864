/* mdstlab hosts: a host list after all the rules, as a table that reads back the same. */
#include <stdlib.h>
#include <string.h>

#include "lab/commands.h"
#include "lab/hosts/source.h"
#include "lab/options.h"
#include "text/display.h"

struct request {
    struct host_source source;
    uint16_t port;
};

enum {
    OPTION_PORT = FIRST_LONG_OPTION
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
    struct request *request = state->input;

    if (key == OPTION_PORT)
        request->port = (uint16_t)options_number(state, "--port", argument, 1, UINT16_MAX);
    else if (key == ARGP_KEY_ARG && request->source.path == NULL)
        request->source.path = argument;
    else if (key == ARGP_KEY_INIT)
        state->child_inputs[0] = &request->source;
    else if (key == ARGP_KEY_END && !host_source_is_given(&request->source))
        argp_error(state, "name a host list, or give --job");
    else
        return ARGP_ERR_UNKNOWN;
    return 0;
}

static const struct argp parser = {
    .options =
        (const struct argp_option[]){
            {"port", OPTION_PORT, "N", 0, "The UDP port of hosts that give none (7400)", 0}, {0}},
    .parser = parse_option,
    .args_doc = "FILE\n--job",
    .doc = "Print the hosts of a list, an inventory or a job as CSV, one on each line.",
    .children = (const struct argp_child[]){{&host_source_parser, 0, NULL, 0}, {0}},
};

static void print_quoted(const char *text)
{
    char *escaped = display_escape(text, strlen(text));

    putchar('"');
    for (const char *at = escaped; *at != '\0'; at++)
        printf("%c%s", *at, *at == '"' ? "\"" : "");
    putchar('"');
    free(escaped);
}

static void print_port(uint16_t port, uint16_t unsaid)
{
    putchar(',');
    if (port != unsaid)
        printf("%u", port);
}

static void print_host(const struct host *host, uint16_t default_port)
{
    const struct endpoint *address = &host->address;

    print_quoted(host->name);
    printf(",%s%s%s", address->host, *address->zone != '\0' ? "%" : "", address->zone);
    print_port(address->port, default_port);
    printf(",%s,%s", host->ssh_user != NULL ? host->ssh_user : "",
           host->ssh_host != NULL ? host->ssh_host : "");
    print_port(host->ssh_port, 0);
    putchar(',');
    if (host->aliases != NULL)
        print_quoted(host->aliases);
    printf(",%s\n", host->tags != NULL ? host->tags : "");
}

int hosts_main(int argc, char **argv)
{
    struct request request = {.port = DEFAULT_PORT};
    struct host_list list;

    options_parse(&parser, argc, argv, &request);

    bool done = hosts_load(&list, &request.source, request.port);
    if (done)
        puts("name,address,port,user,ssh_host,ssh_port,aliases,tags");
    for (size_t i = 0; done && i < list.count; i++)
        print_host(&list.hosts[i], request.port);
    hosts_release(&list);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
