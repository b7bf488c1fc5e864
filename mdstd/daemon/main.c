/* mdstd's command line. */

#include <errno.h>
#include <getopt.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/process.h"
#include "base/version.h"
#include "config/writer.h"
#include "daemon/daemon.h"
#include "daemon/system/log.h"
#include "daemon/system/notify.h"
#include "daemon/system/system.h"
#include "text/display.h"

enum {
    EXIT_USAGE = 2,
    ROOM_FOR_MODULES = 4 << 20,
};

enum action {
    ACTION_RUN,
    ACTION_CHECK,
    ACTION_PRINT,
    ACTION_HELP,
    ACTION_VERSION,
};

struct options {
    enum action action;
    const char *config_path;
    bool verbose;
};

static const char help[] =
    "Usage: mdstd [-n | -p] [-v] [-c FILE]\n"
    "Keep a minimum diameter spanning tree with the neighbors named in FILE.\n"
    "Runs in the foreground and logs to standard error.\n"
    "\n"
    "  -c, --config FILE  the configuration (default: " DEFAULT_CONFIG_PATH ")\n"
    "  -n, --check        check the configuration and its keys, then exit\n"
    "  -p, --print        check it, print every setting in force, then exit\n"
    "  -v, --verbose      log every event, with no limit on the rate\n"
    "  -h, --help         show this help\n"
    "  -V, --version      show the version\n"
    "\n"
    "SIGHUP reloads FILE; SIGTERM says goodbye to the neighbors and exits.\n"
    "See mdstd(8), mdstd.conf(5) and mdstctl(8).\n";

static void complain(const char *prefix, const char *text)
{
    char *escaped = display_escape(text, strlen(text));

    (void)fprintf(stderr, "mdstd: %s%s\n", prefix, escaped);
    free(escaped);
}

static bool parse_options(int count, char **arguments, struct options *options)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'c'},
        {"check", no_argument, NULL, 'n'},
        {"print", no_argument, NULL, 'p'},
        {"verbose", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };

    for (int letter; (letter = getopt_long(count, arguments, "c:npvhV", known, NULL)) != -1;) {
        enum action asked = letter == 'n'   ? ACTION_CHECK
                            : letter == 'p' ? ACTION_PRINT
                            : letter == 'h' ? ACTION_HELP
                            : letter == 'V' ? ACTION_VERSION
                                            : ACTION_RUN;

        if (letter == '?')
            return false;
        if (letter == 'c')
            options->config_path = optarg;
        options->verbose |= letter == 'v';
        options->action = asked > options->action ? asked : options->action;
    }
    if (optind < count)
        complain("a configuration is given with -c; unexpected argument: ", arguments[optind]);
    return optind == count;
}

static int finish_output(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_SUCCESS;
    complain("cannot write: ", strerror(errno));
    return EXIT_FAILURE;
}

static struct config *load(const char *path, struct failure *failure)
{
    struct config *config = config_load(path, failure);

    /* A module of iconv or of the name services that finds no room to load is called missing. */
    if (config == NULL)
        free(memory_new(ROOM_FOR_MODULES, 1));
    return config;
}

static int check(const struct options *options)
{
    struct failure failure;
    struct config *config = load(options->config_path, &failure);

    if (config == NULL) {
        complain("", failure.text);
        return EXIT_FAILURE;
    }
    for (size_t i = 0; i < config->warning_count; i++)
        complain("warning: ", config->warnings[i]);
    if (options->action == ACTION_PRINT)
        config_write(stdout, config);
    config_free(config);
    return finish_output();
}

static int run(const struct options *options)
{
    struct failure failure = {"cannot start libsodium"};

    system_prepare_process();

    struct config *config = sodium_init() >= 0 ? load(options->config_path, &failure) : NULL;

    if (config == NULL) {
        complain("", failure.text);
        notify_status(failure.text);
        return EXIT_FAILURE;
    }
    log_open(options->verbose);
    return daemon_run(options->config_path, config);
}

int main(int count, char **arguments)
{
    struct options options = {.config_path = DEFAULT_CONFIG_PATH};

    process_prepare();
    system_mind_memory();
    if (!parse_options(count, arguments, &options)) {
        (void)fputs("Try `mdstd --help`.\n", stderr);
        return EXIT_USAGE;
    }
    switch (options.action) {
    case ACTION_HELP:
        (void)fputs(help, stdout);
        return finish_output();
    case ACTION_VERSION:
        (void)printf("mdstd %s\n", version_with_commit);
        return finish_output();
    case ACTION_RUN:
        return run(&options);
    default:
        return check(&options);
    }
}
