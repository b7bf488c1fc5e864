/* A child on a libevent loop, which sees to the end of its whole session by itself. */
#ifndef MDST_CTL_MESSAGES_PROCESS_H
#define MDST_CTL_MESSAGES_PROCESS_H

#include <event2/event.h>

#include "ctl/messages/child.h"

/* As a shell has it: the exit status, or 128 and the signal's number. It may release the process.
 */
typedef void exit_handler(void *context, int status);

/* NULL with errno. */
struct process *process_start(struct event_base *base, const struct launch *launch,
                              const int streams[3], exit_handler *on_exit, void *context);

/* SIGTERM now, and SIGKILL a little later. */
void process_end(struct process *process);

/* Its handler is not called again. It ends what is left, and until then keeps the loop running. */
void process_release(struct process *process);

#endif
