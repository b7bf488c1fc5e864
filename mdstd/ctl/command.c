#include "ctl/command.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "ctl/agent/agent.h"
#include "ctl/base/complain.h"
#include "ctl/fetch/get.h"
#include "ctl/help.h"
#include "ctl/messages/messages.h"
#include "ctl/orders/orders.h"
#include "ctl/reports/reports.h"
#include "ctl/run/run.h"
#include "ctl/transfer/transfer.h"

static void run_help(const struct invocation *invocation);

static const struct command COMMANDS[] = {
    {"status", "", "show this node's state and counters", run_status, 0, 0, OPTION_TO},
    {"center", "", "show the network's absolute center", run_center, 0, 0, OPTION_TO},
    {"tree", "[--dot]", "draw the tree, or print it for Graphviz", run_tree, 0, 0,
     OPTION_DOT | OPTION_TO},
    {"routes", "", "list the distance and next hop to every node", run_routes, 0, 0, OPTION_TO},
    {"neighbors", "", "list the links, and why any is down", run_neighbors, 0, 0, OPTION_TO},
    {"members", "", "list who is there, and who has gone", run_members, 0, 0, OPTION_TO},
    {"map", "", "list every node and link of the mesh", run_map, 0, 0, 0},
    {"path", "A B", "show the way between two nodes along the tree", run_path, 2, 2, 0},
    {"wait", "[--nodes N]", "return once stable (with N nodes)", run_wait, 0, 0, OPTION_NODES},
    {"watch", "[--count N]", "print a line at each change", run_watch, 0, 0,
     OPTION_COUNT | OPTION_RECONNECT},
    {"send", "[--lines] [TEXT...]", "send the text, or standard input", run_send, 0, INT_MAX,
     OPTION_LINES | OPTION_TOPIC | OPTIONS_OF_CHOICE},
    {"listen", "[--count N]", "print messages as they arrive", run_listen, 0, 0,
     OPTION_COUNT | OPTION_TOPIC | OPTION_RAW | OPTION_LINES | OPTION_RECONNECT},
    {"gather", "NAME [VALUE] --nodes N", "wait for N nodes, and print all their values", run_gather,
     1, 2, OPTION_NODES | OPTIONS_OF_REDUCING},
    {"ask", "TOPIC [TEXT...]", "ask every node, and print the answers", run_ask, 1, INT_MAX,
     OPTIONS_OF_CHOICE | OPTION_RAW},
    {"serve", "TOPIC -- COMMAND...", "answer each question with the command's output", run_serve, 2,
     INT_MAX, OPTION_PARALLEL | OPTION_MAX_OUTPUT},
    {"put", "PATH...", "send files and folders to every node that receives", run_put, 1, INT_MAX,
     OPTIONS_OF_CHOICE | OPTION_RATE | OPTION_KEY},
    {"get", "PATH DIR", "fetch a file or folder from every agent, into DIR/LABEL", run_get, 2, 2,
     OPTIONS_OF_CHOICE | OPTION_RATE | OPTION_KEY},
    {"receive", "[--replace] DIR", "store the files that are put", run_receive, 1, 1,
     OPTION_COUNT | OPTION_REPLACE},
    {"run", "-- COMMAND...", "run a command on every node, as the operator", run_run, 1, INT_MAX,
     OPTIONS_OF_CHOICE | OPTION_KEY | OPTION_LINES | OPTION_OUTPUT},
    {"agent", "[--check] FILE", "run this host's services, as the file says", run_agent, 1, 1,
     OPTION_CHECK},
    {"link", "NEIGHBOR up|down", "take a link down at both ends, or allow it", run_link, 2, 2, 0},
    {"forget", "LABEL", "drop a gone node from every node's members", run_forget, 1, 1, 0},
    {"reload", "", "read the configuration again", run_plain_order, 0, 0, 0},
    {"reset", "", "order a network-wide reset", run_plain_order, 0, 0, 0},
    {"corrupt", "[SEED]", "fill the node's state with garbage, as a test", run_corrupt, 0, 1, 0},
    {"keygen", "[--operator] [FILE]", "print a new key, or create a key file", run_keygen, 0, 1,
     OPTION_OPERATOR},
    {"help", "[COMMAND]", "explain a command, or list them all", run_help, 0, 1, 0},
};

static bool begins_with(const char *name, const char *word)
{
    return strncmp(name, word, strlen(word)) == 0;
}

_Noreturn static void refuse_word(const char *word, const char *fault, const char *beginning)
{
    char names[256] = "";
    size_t size = 0;

    for (size_t i = 0; i < COUNT_OF(COMMANDS) && size < sizeof names; i++)
        if (begins_with(COMMANDS[i].name, beginning))
            size += (size_t)snprintf(names + size, sizeof names - size, " %s", COMMANDS[i].name);
    fail_usage("%s command \"%s\"; choose from:%s", fault, word, names);
}

const struct command *command_find(const char *word)
{
    const struct command *found = NULL;

    if (strcmp(word, "neighbours") == 0)
        word = "neighbors";
    else if (strcmp(word, "centre") == 0)
        word = "center";
    else if (strcmp(word, "se") == 0) /* Scripts for version 1.0 may rely on it. */
        word = "send";
    else if (strcmp(word, "a") == 0)
        word = "ask";
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++) {
        if (!begins_with(COMMANDS[i].name, word))
            continue;
        if (found)
            refuse_word(word, "ambiguous", word);
        found = &COMMANDS[i];
    }
    if (!found)
        refuse_word(word, "unknown", "");
    return found;
}

void command_print_help(const char *word)
{
    if (word)
        help_explain(command_find(word));
    else
        help_list(COMMANDS, COUNT_OF(COMMANDS));
}

static void run_help(const struct invocation *invocation)
{
    command_print_help(invocation->operand_count > 0 ? invocation->operands[0] : NULL);
}
