/* A child on a libevent loop, which sees to the end of its whole session by itself. */
#ifndef MDST_CTL_MESSAGES_PROCESS_H
#define MDST_CTL_MESSAGES_PROCESS_H

#include <event2/event.h>

#include "base/usec.h"
#include "ctl/messages/child.h"

/* How long output may pause once the command has exited, while something else holds its pipes. */
#define TIME_FOR_OUTPUT (2 * SECOND)
/* Between SIGTERM and SIGKILL. */
#define TIME_TO_CLEAN_UP (2 * SECOND)

struct process_options {
    struct launch launch;
    const void *input;
    size_t input_size;
    bool is_piped; /* or else it writes to our own output and errors */
    /* The status is a shell's: 128 and the signal, if that is not 0. It may release the process. */
    void (*on_exit)(void *context, int status, int signal);
    void *context;
};

/* NULL with errno. */
struct process *process_start(struct event_base *base, const struct process_options *options);

/*
 * For reading its STDOUT_FILENO or STDERR_FILENO without blocking. The process closes it, and not
 * before the end, or a command that says something as it cleans up would die of SIGPIPE.
 */
int process_pipe(const struct process *process, int stream);

/* SIGTERM now, and SIGKILL a little later. */
void process_end(struct process *process);

/* Its handler is not called again. It ends what is left, and until then keeps the loop running. */
void process_release(struct process *process);

#endif
