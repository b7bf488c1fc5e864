/* A command on a line of the agent's file. It is quoted as for a shell, but no shell reads it. */
#ifndef MDST_CTL_AGENT_COMMAND_WORDS_H
#define MDST_CTL_AGENT_COMMAND_WORDS_H

#include <stddef.h>

#include "base/failure.h"

enum {
    MAX_VALUE_SIZE = 1000 /* the longest line of an INI file */
};

struct command_words {
    char bytes[MAX_VALUE_SIZE + 1]; /* each word ends with a NUL */
    size_t size;
    char shell_mark; /* the first that is not quoted, such as | or $; or NUL */
};

/* Keeps the INI reader from taking a ; or # in a command's quotes for the start of a comment. */
void command_words_protect(char *file_text);

/* Splits a value from such a text. */
bool command_words_split(const char *value, struct command_words *words, struct failure *failure);

#endif
