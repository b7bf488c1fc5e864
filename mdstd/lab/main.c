/* mdstlab: the work that needs no daemon. */
#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/process.h"
#include "base/version.h"
#include "lab/commands.h"
#include "lab/message.h"
#include "lab/options.h"

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"solve", solve_main, "find a minimum diameter spanning tree of a graph"},
    {"explain", explain_main, "say what pins the center, and which changes matter most"},
    {"sim", sim_main, "run the protocol on a simulated network, and check its promises"},
    {"draw", draw_main, "draw a graph with its tree and center"},
    {"configs", configs_main, "write the configurations and keys of a mesh"},
    {"generate", generate_main, "print a ring, grid, full or random graph"},
    {"convert", convert_main, "print any graph file as plain node-link JSON"},
    {"steps", steps_main, "check a scenario against a graph, and print it as JSON"},
    {"hosts", hosts_main, "print any host list as a plain table"},
};

static void print_usage(FILE *out)
{
    fputs("Usage: mdstlab COMMAND [ARGUMENT...]\n"
          "       mdstlab --help | --version\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-10s%s\n", commands[i].name, commands[i].summary);
    fputs("\nA graph is an edge list, a matrix, or CSV, TSV, DOT, GML, GraphML or JSON.\n"
          "`mdstlab COMMAND --help` lists a command's options.\n",
          out);
}

static const struct command *command_named(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(word, commands[i].name) == 0)
            return &commands[i];
    return NULL;
}

/* The command's word is argv[place], and all the others are its arguments. */
static int run_command(const struct command *command, int place, int argc, char **argv)
{
    static char name[32];

    /* argp takes the name for its messages from the first argument. */
    snprintf(name, sizeof(name), "mdstlab %s", command->name);
    for (; place > 0; place--)
        argv[place] = argv[place - 1];
    argv[0] = name;
    return command->run(argc, argv);
}

static int run_without_command(const char *word)
{
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
        print_usage(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(word, "--version") == 0 || strcmp(word, "-V") == 0) {
        printf("mdstlab %s\n", version_with_commit);
        return EXIT_SUCCESS;
    }
    if (*word == '-')
        complain("no command goes with \"%s\"", word);
    else
        complain("unknown command \"%s\"", word);
    print_usage(stderr);
    return EXIT_USAGE;
}

/* As with mdstctl, options may come before the command. */
static int dispatch(int argc, char **argv)
{
    static char help_option[] = "--help";

    if (strcmp(argv[0], "help") == 0)
        argv[0] = help_option;

    int places = *argv[0] == '-' ? argc : 1;
    for (int place = 0; place < places; place++) {
        const struct command *command = command_named(argv[place]);

        if (command != NULL)
            return run_command(command, place, argc, argv);
    }
    return run_without_command(argv[0]);
}

/* At exit, since argp ends the process by itself after --help. */
static void check_output(void)
{
    if (fflush(stdout) != 0 || ferror(stdout)) {
        complain("cannot write the output: %s", strerror(errno));
        _Exit(EXIT_FAILURE);
    }
}

/* jansson would report a lack of memory as bad syntax, or drop a member in silence. */
static void *allocate(size_t size)
{
    return memory_new(size, 1);
}

int main(int argc, char **argv)
{
    process_prepare();
    atexit(check_output);
    json_set_alloc_funcs(allocate, free);
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    return dispatch(argc - 1, argv + 1);
}
