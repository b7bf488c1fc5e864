#include "ctl/command_line.h"

#include <ctype.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bounds.h"
#include "base/memory.h"
#include "base/version.h"
#include "client/socket.h"
#include "ctl/base/complain.h"
#include "ctl/command.h"
#include "graph/weight.h"

#define SHORT_OPTIONS ":s:jt:hV"

static const struct option LONG_OPTIONS[] = {
    {"socket", required_argument, NULL, 's'},
    {"json", no_argument, NULL, 'j'},
    {"timeout", required_argument, NULL, 't'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {"count", required_argument, NULL, OPTION_COUNT},
    {"dot", no_argument, NULL, OPTION_DOT},
    {"lines", no_argument, NULL, OPTION_LINES},
    {"nodes", required_argument, NULL, OPTION_NODES},
    {"node", required_argument, NULL, OPTION_TO},
    {"to", required_argument, NULL, OPTION_TO},
    {"topic", required_argument, NULL, OPTION_TOPIC},
    {"raw", no_argument, NULL, OPTION_RAW},
    {"parallel", required_argument, NULL, OPTION_PARALLEL},
    {"max-output", required_argument, NULL, OPTION_MAX_OUTPUT},
    {"replace", no_argument, NULL, OPTION_REPLACE},
    {"except", required_argument, NULL, OPTION_EXCEPT},
    {"all", no_argument, NULL, OPTION_ALL},
    {"rate", required_argument, NULL, OPTION_RATE},
    {"reconnect", no_argument, NULL, OPTION_RECONNECT},
    {"key", required_argument, NULL, OPTION_KEY},
    {"check", no_argument, NULL, OPTION_CHECK},
    {"output", required_argument, NULL, OPTION_OUTPUT},
    {"operator", no_argument, NULL, OPTION_OPERATOR},
    /* Beginnings that were unique in an earlier release. */
    {"c", required_argument, NULL, OPTION_COUNT},
    {"re", no_argument, NULL, OPTION_REPLACE},
    {"ra", no_argument, NULL, OPTION_RAW},
    {"t", required_argument, NULL, 't'},
    {"n", required_argument, NULL, OPTION_NODES},
    {"no", required_argument, NULL, OPTION_NODES},
    {"nod", required_argument, NULL, OPTION_NODES},
    {0},
};

/* Apart, since for other commands --max and --s begin --max-output and --socket. */
static const struct option GATHER_OPTIONS[] = {
    {"socket", required_argument, NULL, 's'},
    {"json", no_argument, NULL, 'j'},
    {"timeout", required_argument, NULL, 't'},
    {"help", no_argument, NULL, 'h'},
    {"nodes", required_argument, NULL, OPTION_NODES},
    {"sum", no_argument, NULL, OPTION_SUM},
    {"min", no_argument, NULL, OPTION_MIN},
    {"max", no_argument, NULL, OPTION_MAX},
    {0},
};

static bool is_gather(int argc, char **argv)
{
    int option = 0;

    while (option != -1 && option != 1)
        option = getopt_long(argc, argv, "-" SHORT_OPTIONS, LONG_OPTIONS, NULL);
    optind = 0;
    return option == 1 && strlen(optarg) > 1 && strncmp(optarg, "gather", strlen(optarg)) == 0;
}

/* A negative number is a value of `gather`, so its sign is hidden while the options are read. */
static char *hide_sign(int argc, char **argv)
{
    for (int i = 2; i < argc; i++) {
        if (argv[i][0] == '-' && argv[i][1] != '\0' && strchr(".0123456789", argv[i][1]) != NULL) {
            argv[i][0] = '~';
            return argv[i];
        }
    }
    return NULL;
}

/* Seconds have a weight's form, and its millionths are microseconds. */
static usec_t seconds_parse(const char *text)
{
    length_t millionths;

    if (!weight_is_usable(weight_parse(text, &millionths)))
        fail_usage("--timeout must be a number of seconds, not \"%s\"", text);
    return millionths;
}

static uint64_t rate_parse(const char *text)
{
    static const char prefixes[] = "KMG";
    char *end = NULL;
    double rate = strtod(text, &end);
    const char *prefix = *end != '\0' ? strchr(prefixes, toupper((unsigned char)*end)) : NULL;

    for (const char *step = prefixes; prefix != NULL && step <= prefix; step++)
        rate *= 1000;
    if (!isdigit((unsigned char)*text) || end[prefix != NULL] != '\0' || rate < 1 || rate > 1e15)
        fail_usage("--rate must be bytes a second, such as 500k or 2.5M, not \"%s\"", text);
    return (uint64_t)rate;
}

/* Reads the options again, in place, to see whether the unknown one follows a command's text. */
static const char *advice_for(int argc, char **argv)
{
    const char *first = NULL;
    int option = 0;

    optind = 0;
    while ((option = getopt_long(argc, argv, "-" SHORT_OPTIONS, LONG_OPTIONS, NULL)) != -1 &&
           option != '?' && option != ':') {
        if (option == 1 && first == NULL)
            first = optarg;
    }
    return first != NULL && command_find(first)->most_operands == INT_MAX
               ? "if it is no option of mdstctl, put -- before it"
               : "see mdstctl --help";
}

_Noreturn static void refuse_option(int option, const char *word, const char *advice)
{
    if (option == ':')
        fail_usage("%s needs a value", word);
    if (optopt != 0 && strncmp(word, "--", 2) != 0)
        fail_usage("unknown option -%c; %s", optopt, advice);
    fail_usage("unknown option %s; %s", word, advice);
}

static void add_word(struct words *words, const char *word)
{
    MEMORY_APPEND(words->at, words->count);
    words->at[words->count++] = word;
}

static void take_option(struct invocation *invocation, int option)
{
    switch (option) {
    case 's':
        invocation->socket_path = optarg;
        return;
    case 'j':
        invocation->json = true;
        return;
    case 't':
        invocation->timeout = seconds_parse(optarg);
        return;
    case 'V':
        printf("mdstctl %s\n", version_with_commit);
        flush_output();
        exit(EXIT_SUCCESS);
    case OPTION_COUNT:
        invocation->count = number_parse(optarg, "--count", 1, INT64_MAX);
        break;
    case OPTION_NODES:
        invocation->nodes = number_parse(optarg, "--nodes", 1, MAX_NODES);
        break;
    case OPTION_TO:
        invocation->to = optarg;
        add_word(&invocation->chosen, optarg);
        break;
    case OPTION_EXCEPT:
        add_word(&invocation->excepted, optarg);
        break;
    case OPTION_RATE:
        invocation->rate = rate_parse(optarg);
        break;
    case OPTION_TOPIC:
        invocation->topic = optarg;
        break;
    case OPTION_KEY:
        invocation->key = optarg;
        break;
    case OPTION_OUTPUT:
        invocation->output = optarg;
        break;
    case OPTION_PARALLEL:
        invocation->parallel = number_parse(optarg, "--parallel", 1, MAX_PARALLEL);
        break;
    case OPTION_MAX_OUTPUT:
        invocation->max_output = number_parse(optarg, "--max-output", 1, MAX_MESSAGE_SIZE);
        break;
    default:
        break;
    }
    invocation->options |= (unsigned)option;
}

/* For `wait`, --node is a beginning of --nodes, as it was in version 1.0. */
static void take_node_as_count(struct invocation *invocation)
{
    invocation->nodes = number_parse(invocation->to, "--nodes", 1, MAX_NODES);
    invocation->to = NULL;
    invocation->options &= ~(unsigned)OPTION_TO;
}

static int count_literals(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (strcmp(argv[i], "--") == 0)
            return argc - 1 - i;
    return 0;
}

static void check_fit(const struct invocation *invocation)
{
    const struct command *command = invocation->command;

    if (invocation->to && !(command->options & OPTION_TO))
        fail_usage("%s cannot be sent to another node", command->name);
    if (invocation->chosen.count > 1 && (command->options & OPTIONS_OF_CHOICE) == OPTION_TO)
        fail_usage("%s takes one node", command->name);
    if (invocation->operand_count < command->least_operands ||
        invocation->operand_count > command->most_operands ||
        (invocation->options & ~command->options))
        fail_usage("usage: mdstctl %s%s%s", command->name, command->synopsis[0] ? " " : "",
                   command->synopsis);
    if (invocation->json && (invocation->options & OPTION_DOT))
        fail_usage("--json and --dot exclude each other");
    if (invocation->json && (invocation->options & OPTION_RAW))
        fail_usage("--json and --raw exclude each other");
}

struct invocation command_line_parse(int argc, char **argv)
{
    struct invocation invocation = {
        .socket_path = socket_default_path(),
        .timeout = NEVER,
        .count = INT64_MAX,
        .literal_count = count_literals(argc, argv),
        .parallel = DEFAULT_PARALLEL,
        .max_output = MAX_MESSAGE_SIZE,
    };
    char **as_given = memory_copy(argv, ((size_t)argc + 1) * sizeof *argv);
    const struct option *options = is_gather(argc, argv) ? GATHER_OPTIONS : LONG_OPTIONS;
    char *negative = options == GATHER_OPTIONS ? hide_sign(argc, argv) : NULL;
    bool wants_help = false;

    for (int option; (option = getopt_long(argc, argv, SHORT_OPTIONS, options, NULL)) != -1;) {
        const char *word = argv[optind - 1];

        if (negative != NULL && optarg == negative)
            *negative = '-';
        if (option == '?' || option == ':')
            refuse_option(option, word, advice_for(argc, as_given));
        else if (option == 'h')
            wants_help = true;
        else
            take_option(&invocation, option);
    }
    free(as_given);
    if (negative != NULL)
        *negative = '-';
    if (wants_help) {
        command_print_help(optind < argc ? argv[optind] : NULL);
        flush_output();
        exit(EXIT_SUCCESS);
    }
    invocation.command = command_find(optind < argc ? argv[optind++] : "status");
    invocation.operands = argv + optind;
    invocation.operand_count = argc - optind;
    if (invocation.to && (invocation.command->options & OPTION_NODES))
        take_node_as_count(&invocation);
    check_fit(&invocation);
    return invocation;
}
