/* What the command line asks for. */
#ifndef MDST_CTL_INVOCATION_H
#define MDST_CTL_INVOCATION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/usec.h"

/* The options that only some commands take. */
enum {
    OPTION_COUNT = 1 << 8,
    OPTION_DOT = 1 << 9,
    OPTION_LINES = 1 << 10,
    OPTION_NODES = 1 << 11,
    OPTION_TO = 1 << 12,
    OPTION_TOPIC = 1 << 13,
    OPTION_RAW = 1 << 14,
    OPTION_PARALLEL = 1 << 15,
    OPTION_MAX_OUTPUT = 1 << 16,
    OPTION_REPLACE = 1 << 17,
    OPTION_EXCEPT = 1 << 18,
    OPTION_ALL = 1 << 19,
    OPTION_RATE = 1 << 20,
    OPTION_KEY = 1 << 21,
    OPTION_CHECK = 1 << 22,
    OPTION_OUTPUT = 1 << 23,
    OPTION_RECONNECT = 1 << 24,
    OPTION_SUM = 1 << 25,
    OPTION_MIN = 1 << 26,
    OPTION_MAX = 1 << 27,
    OPTION_OPERATOR = 1 << 28,
    OPTIONS_OF_REDUCING = OPTION_SUM | OPTION_MIN | OPTION_MAX,
    OPTIONS_OF_CHOICE = OPTION_TO | OPTION_EXCEPT | OPTION_ALL,
};

/* The commands that `serve` runs at once. Each takes two descriptors, of the usual 1,024. */
enum {
    DEFAULT_PARALLEL = 16,
    MAX_PARALLEL = 256,
};

/* The values of an option that may be repeated. */
struct words {
    const char **at;
    size_t count;
};

struct invocation {
    const struct command *command;
    char *const *operands;
    int operand_count;
    int literal_count; /* of the operands, how many follow a "--" */
    const char *socket_path;
    bool json;
    unsigned options; /* which of the above were given */
    usec_t timeout;   /* NEVER if not given */
    int64_t nodes;
    int64_t count;
    const char *to; /* the last of `chosen`, or NULL */
    struct words chosen;
    struct words excepted;
    const char *topic;  /* or NULL */
    const char *key;    /* the operator's file, or NULL */
    const char *output; /* a folder, or NULL */
    int64_t parallel;
    int64_t max_output;
    uint64_t rate; /* bytes a second, or 0 */
};

struct command {
    const char *name;
    const char *synopsis;
    const char *purpose;
    void (*run)(const struct invocation *invocation); /* returns only after success */
    int least_operands;
    int most_operands;
    unsigned options;
};

/* Exits as wrong usage, naming `what`, unless the text is a whole number from `least` to `most`. */
int64_t number_parse(const char *text, const char *what, int64_t least, int64_t most);

#endif
