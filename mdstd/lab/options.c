#include "lab/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "base/version.h"
#include "lab/message.h"
#include "lab/number.h"

static error_t parse_common(int key, char *argument, struct argp_state *state)
{
    (void)argument;
    switch (key) {
    case ARGP_KEY_INIT:
        state->child_inputs[0] = state->input;
        return 0;
    case 'h':
        argp_state_help(state, stdout, ARGP_HELP_STD_HELP);
        return 0;
    case 'V':
        printf("mdstlab %s\n", version_with_commit);
        exit(EXIT_SUCCESS);
    default:
        return ARGP_ERR_UNKNOWN;
    }
}

void options_parse(const struct argp *parser, int argc, char **argv, void *input)
{
    static const struct argp_option options[] = {
        {NULL, 'h', NULL, OPTION_HIDDEN, NULL, 0},
        {"version", 'V', NULL, 0, "Print the version", -1},
        {0},
    };
    const struct argp_child children[] = {{parser, 0, NULL, 0}, {0}};
    const struct argp common = {.options = options, .parser = parse_common, .children = children};

    argp_err_exit_status = EXIT_USAGE;
    if (argp_parse(&common, argc, argv, ARGP_IN_ORDER, NULL, input) != 0)
        exit(EXIT_USAGE);
}

uint64_t options_number(struct argp_state *state, const char *what, const char *text,
                        uint64_t least, uint64_t most)
{
    uint64_t number = 0;

    if (!word_to_number(text, least, most, &number))
        argp_error(state, "%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
                   what, least, most, text);
    return number;
}

size_t options_choice(struct argp_state *state, const char *what, const char *text,
                      const char *const *names, size_t count)
{
    struct word_list choices = {0};

    for (size_t i = 0; i < count; i++) {
        if (names[i] == NULL)
            continue;
        if (strcasecmp(text, names[i]) == 0)
            return i;
        word_list_add(&choices, "%s", names[i]);
    }
    argp_error(state, "%s cannot be \"%s\"; it is one of: %s", what, text, choices.text);
    return 0;
}

char *options_second_argument(struct argp_state *state, const char *usage)
{
    if (state->next >= state->argc)
        argp_error(state, "an argument is missing: %s", usage);
    return state->argv[state->next++];
}
