#include "ctl/messages/process.h"

#include <errno.h>
#include <stdlib.h>

#include "base/memory.h"
#include "ctl/base/session.h"
#include "ctl/base/stops.h"

enum {
    STATUS_OF_SIGNAL = 128
};

struct process {
    pid_t pid;
    exit_handler *on_exit; /* NULL once it is released */
    void *context;
    struct event *child;
    struct event *timer;
    int last_signal; /* that it was sent, or 0 */
    bool has_exited;
};

static void destroy(struct process *process)
{
    event_free(process->child);
    event_free(process->timer);
    free(process);
}

static void review_released(struct process *process)
{
    if (process->has_exited &&
        (process->last_signal == SIGKILL || !child_signal_session(process->pid, 0))) {
        child_reap(process->pid);
        destroy(process);
    } else if (!evtimer_pending(process->timer, NULL)) {
        timer_set(process->timer, TIME_TO_LEAVE);
    }
}

static void on_child(evutil_socket_t number, short what, void *context)
{
    struct process *process = context;
    siginfo_t ending;

    (void)number, (void)what;
    if (process->has_exited || !child_has_exited(process->pid, &ending))
        return;
    process->has_exited = true;
    if (process->on_exit == NULL)
        review_released(process);
    else
        process->on_exit(process->context,
                         ending.si_status + (ending.si_code == CLD_EXITED ? 0 : STATUS_OF_SIGNAL));
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
    struct process *process = context;

    (void)fd, (void)what;
    if (process->last_signal == 0) {
        process_end(process);
    } else if (process->last_signal == SIGKILL) { /* It hangs in the kernel, and is given up. */
        destroy(process);
    } else {
        process->last_signal = SIGKILL;
        child_signal_session(process->pid, SIGKILL);
        if (process->on_exit == NULL)
            review_released(process);
    }
}

struct process *process_start(struct event_base *base, const struct launch *launch,
                              const int streams[3], exit_handler *on_exit, void *context)
{
    struct process *process = memory_new(1, sizeof *process);

    process->on_exit = on_exit;
    process->context = context;
    process->child = signal_catch(base, SIGCHLD, on_child, process);
    process->timer = evtimer_new(base, on_timer, process);
    process->pid = child_start(launch, streams);
    if (process->pid > 0)
        return process;

    const int error = errno;

    destroy(process);
    errno = error;
    return NULL;
}

void process_end(struct process *process)
{
    if (process->last_signal != 0)
        return;
    process->last_signal = SIGTERM;
    child_signal_session(process->pid, SIGTERM);
    child_signal_session(process->pid, SIGCONT);
    timer_set(process->timer, TIME_TO_CLEAN_UP);
}

void process_release(struct process *process)
{
    process->on_exit = NULL;
    if (!process->has_exited)
        process_end(process);
    review_released(process);
}
