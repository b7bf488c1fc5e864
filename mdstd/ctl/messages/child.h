/*
 * A command and all that it starts, as one session of processes. Whatever is still in that session
 * in the end gets SIGTERM, and later SIGKILL. A process escapes that with setsid.
 */
#ifndef MDST_CTL_MESSAGES_CHILD_H
#define MDST_CTL_MESSAGES_CHILD_H

#include <signal.h>
#include <stdbool.h>

#include "base/failure.h"

enum {
    EXIT_CANNOT_RUN = 127,
};

struct launch {
    char *const *arguments;
    const char *folder;     /* to work in, or NULL */
    char *const *variables; /* more of them, as NAME=VALUE and then NULL; or NULL */
};

/* The path that the word stands for in that folder, which may be NULL. To be freed. May fail. */
char *program_find(const char *word, const char *folder, struct failure *failure);

/* Words that each end with a NUL, as a list of arguments that points into them. To be freed. */
char **arguments_unpack(char *words, size_t size);

/* `streams` become its first three descriptors. Returns its id and its session's, or -1. */
pid_t child_start(const struct launch *launch, const int streams[3]);

/* It stays a zombie until child_reap(), so that no other session can get its number. */
bool child_has_exited(pid_t child, siginfo_t *ending);
void child_reap(pid_t child);

/* Signals the whole session. Returns whether it has any process but the child. 0 only asks. */
bool child_signal_session(pid_t child, int number);

#endif
