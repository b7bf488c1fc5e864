#include "ctl/help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "control/socket_path.h"
#include "render/columns.h"
#include "render/field.h"

static const struct {
    unsigned option; /* 0 if every command takes it */
    const char *form;
    const char *meaning;
} OPTIONS[] = {
    {OPTION_TO, "    --node, --to NODE", "only this node, by label or name"},
    {OPTION_EXCEPT, "    --to, --except NODES", "only, or not, these: db,web[1-4],@gpu"},
    {OPTION_ALL, "    --all", "fail if any node is not reached, even a gone one"},
    {OPTION_RATE, "    --rate BYTES", "send at most so many a second, as 500k or 2M"},
    {OPTION_DOT, "    --dot", "print the tree for Graphviz"},
    {OPTION_NODES, "    --nodes N", "wait for exactly N nodes"},
    {OPTION_COUNT, "    --count N", "stop after N"},
    {OPTION_TOPIC, "    --topic TOPIC", "send or hear this topic's messages"},
    {OPTION_LINES, "    --lines", "a line for each message; run: lines as they come"},
    {OPTION_RAW, "    --raw", "write the bytes as they came, to a file or pipe"},
    {OPTION_PARALLEL, "    --parallel N", "run at most N commands at once (16; up to 256)"},
    {OPTION_MAX_OUTPUT, "    --max-output BYTES",
     "end a command that prints more (65536, the most)"},
    {OPTION_REPLACE, "    --replace", "let a file replace another of its name"},
    {OPTION_RECONNECT, "    --reconnect", "wait for a daemon that has gone, and go on"},
    {OPTION_SUM, "    --sum, --min, --max", "print that one number of all the values"},
    {OPTION_KEY, "    --key FILE", "the operator's key; default: $MDST_OPERATOR_KEY"},
    {OPTION_OUTPUT, "    --output DIR", "write each node's output to files there"},
    {OPTION_CHECK, "    --check", "only check the agent's file"},
    {OPTION_OPERATOR, "    --operator", "make an operator's key, FILE and FILE.pub"},
    {0, "-s, --socket PATH", "default: $MDST_SOCKET, then " DEFAULT_CONTROL_PATH},
    {0, "-j, --json", "print JSON, for programs"},
    {0, "-t, --timeout SECONDS",
     "time limit (5; put: 15, send: 30, serve: 60, gather: 180, wait: none)"},
    {0, "-h, --help", "show this help"},
    {0, "-V, --version", "show the version"},
};

static const struct {
    const char *command;
    const char *text;
} DETAILS[] = {
    {"members", "A node is gone if its label was in an earlier tree here, and is not in this one."},
    {"map", "Asks every node for its links, and says why any is down. To check the tree:\n"
            "  mdstctl --json map | mdstlab solve -"},
    {"path", "A and B are labels or names."},
    {"wait", "A node whose links are not up yet is a stable network of one, so after a start:\n"
             "  mdstctl wait --nodes 12 --timeout 60"},
    {"watch", "Each line says whether the node is stable, and who came and went."},
    {"send", "A message has up to 65,536 bytes: any with a topic, and else UTF-8 text.\n"
             "  mdstctl send --topic logs --to rack1-b < report.gz"},
    {"listen", "Without a topic, it hears only the text that has none.\n"
               "  mdstctl listen --topic logs --count 1 --raw > report.gz"},
    {"gather", "The nodes may come in any order. Without a value, it is a barrier.\n"
               "  mdstctl gather load 0.42 --nodes 12 --max"},
    {"ask", "Equal answers are printed together. A TEXT of - is standard input. It exits 1 if\n"
            "a node is missing, a command failed, or nobody serves the topic.\n"
            "  mdstctl ask kernel"},
    {"serve", "The command runs as you, with no shell, and reads the question on standard input.\n"
              "Past a limit it is ended, and the asker is told why.\n"
              "  mdstctl serve kernel -- uname -r"},
    {"put", "It says who has the file, and exits 0 only if every receiver does. It gives up on\n"
            "one that is silent for the timeout."},
    {"get",
     "It needs the operator's key. A relative PATH starts at the folder of the agent's file.\n"
     "  mdstctl get --to @gpu job.log logs"},
    {"receive", "A file appears under its base name, whole and verified, or not at all.\n"
                "  mdstctl receive ~/inbox"},
    {"run", "Each node's agent runs it once, with no shell. Equal results are printed together.\n"
            "It exits 0 only if every chosen node did. Ctrl-C or --timeout ends the commands.\n"
            "  mdstctl run --key operator.key --to @gpu -- nvidia-smi -L"},
    {"agent", "It serves, receives, runs the operator's commands, and calls handlers when a node\n"
              "comes or goes. SIGHUP reads the file again. See mdstd-agent.conf(5)."},
    {"link", "NEIGHBOR is the name of its section. The order lasts until the daemon ends."},
    {"reload", "If the file is bad, the error is shown and the running configuration stays."},
    {"reset", "Every node forgets its state and draws a new name. No fault calls for this."},
    {"corrupt", "It needs allow_faults = yes. Without a seed, one is chosen and printed."},
    {"keygen", "An existing file is never replaced. This needs no daemon."},
};

static void print_options(unsigned taken)
{
    struct columns table = {.layout = "ll"};

    puts("\nOptions:");
    for (size_t i = 0; i < COUNT_OF(OPTIONS); i++) {
        if (OPTIONS[i].option & ~taken)
            continue;
        columns_add(&table, field_format("  %s", OPTIONS[i].form));
        columns_add_words(&table, OPTIONS[i].meaning, NULL);
    }
    columns_flush(&table, stdout);
}

void help_list(const struct command *commands, size_t count)
{
    struct columns table = {.layout = "ll"};

    puts("Usage: mdstctl [OPTION...] [COMMAND]\n"
         "Ask and steer a running mdstd. No command means status.\n\n"
         "Commands:");
    for (size_t i = 0; i < count; i++) {
        columns_add(&table, field_format("  %s %s", commands[i].name, commands[i].synopsis));
        columns_add_words(&table, commands[i].purpose, NULL);
    }
    columns_flush(&table, stdout);
    print_options(~0U);
    puts("\n`mdstctl help COMMAND` says more, and which options a command takes.");
}

void help_explain(const struct command *command)
{
    printf("Usage: mdstctl [OPTION...] %s%s%s\n", command->name, *command->synopsis ? " " : "",
           command->synopsis);
    printf("%c%s.\n", toupper(command->purpose[0]), command->purpose + 1);
    for (size_t i = 0; i < COUNT_OF(DETAILS); i++)
        if (strcmp(DETAILS[i].command, command->name) == 0)
            printf("\n%s\n", DETAILS[i].text);
    print_options(command->options);
}
