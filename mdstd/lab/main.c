/* mdstlab: the work that needs no daemon. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/commands.h"
#include "lab/message.h"
#include "lab/options.h"

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"solve", solve_main, "find a minimum diameter spanning tree of a graph"},
    {"sim", sim_main, "run the protocol on a simulated network, and check its promises"},
    {"draw", draw_main, "draw a graph with its tree and center"},
    {"configs", configs_main, "write the configurations and keys of a mesh"},
    {"generate", generate_main, "print a ring, grid, full or random graph"},
    {"convert", convert_main, "print any graph file as plain node-link JSON"},
};

static void print_usage(FILE *out)
{
    fputs("Usage: mdstlab COMMAND [ARGUMENT...]\n"
          "       mdstlab --help | --version\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-10s%s\n", commands[i].name, commands[i].summary);
    fputs("\nA graph is an edge list, or a CSV, TSV, GML, GraphML or node-link JSON file.\n"
          "`mdstlab COMMAND --help` lists a command's options.\n",
          out);
}

static int run_command(const struct command *command, int argc, char **argv)
{
    static char name[32];

    /* argp takes the name for its messages from the first argument. */
    snprintf(name, sizeof(name), "mdstlab %s", command->name);
    argv[0] = name;
    return command->run(argc, argv);
}

static int dispatch(int argc, char **argv)
{
    const char *word = argv[0];

    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(word, commands[i].name) == 0)
            return run_command(&commands[i], argc, argv);
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0) {
        print_usage(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(word, "--version") == 0 || strcmp(word, "-V") == 0) {
        puts(LAB_VERSION);
        return EXIT_SUCCESS;
    }
    complain("unknown command \"%s\"", word);
    print_usage(stderr);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }

    int status = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        complain("cannot write the output: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
