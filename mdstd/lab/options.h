/* What the commands' argp parsers share. Wrong usage ends the process with EXIT_USAGE. */
#ifndef MDST_LAB_OPTIONS_H
#define MDST_LAB_OPTIONS_H

#include <argp.h>
#include <stdint.h>

enum {
    EXIT_USAGE = 2,
    FIRST_LONG_OPTION = 256, /* keys from here on have no short form */
};

/* Runs `parser`, which finds `input` in its state, and adds -h, --help and --version. */
void options_parse(const struct argp *parser, int argc, char **argv, void *input);

/* The whole number in `text`, which was given for `what`, such as "--seed". */
uint64_t options_number(struct argp_state *state, const char *what, const char *text,
                        uint64_t least, uint64_t most);

/* The index of `text` among the names, in any letter case. A name may be NULL. */
size_t options_choice(struct argp_state *state, const char *what, const char *text,
                      const char *const *names, size_t count);

/* Takes the next word, for an option with two arguments. `usage` is such as "--cut A B". */
char *options_second_argument(struct argp_state *state, const char *usage);

#endif
