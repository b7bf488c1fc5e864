#include "ctl/messages/process.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "ctl/base/session.h"
#include "ctl/base/stops.h"

/* `setsid program &` may not have left the session yet when its script exits. */
#define TIME_TO_LEAVE SECOND

enum {
    STATUS_OF_SIGNAL = 128,
    STREAM_COUNT = 3,
};

struct process {
    pid_t pid;
    int pipes[STREAM_COUNT];                                /* our ends, or -1 */
    void (*on_exit)(void *context, int status, int signal); /* NULL once it is released */
    void *context;
    struct event *child;
    struct event *timer;
    int last_signal; /* that it was sent, or 0 */
    bool has_exited;
};

static void close_all(const int streams[STREAM_COUNT])
{
    for (size_t i = 0; i < STREAM_COUNT; i++) {
        if (streams[i] > STDERR_FILENO)
            close(streams[i]);
    }
}

static void destroy(struct process *process)
{
    close_all(process->pipes);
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
    else if (ending.si_code == CLD_EXITED)
        process->on_exit(process->context, ending.si_status, 0);
    else
        process->on_exit(process->context, STATUS_OF_SIGNAL + ending.si_status, ending.si_status);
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

/* The input is a file in memory, so that nothing waits for the command to read it. */
static bool open_streams(struct process *process, const struct process_options *options,
                         int *streams)
{
    const size_t size = options->input_size;

    streams[STDIN_FILENO] = memfd_create("input", MFD_CLOEXEC);
    if (streams[STDIN_FILENO] < 0 ||
        (size > 0 && pwrite(streams[STDIN_FILENO], options->input, size, 0) != (ssize_t)size))
        return false;
    for (int i = STDOUT_FILENO; options->is_piped && i <= STDERR_FILENO; i++) {
        int ends[2];

        if (pipe2(ends, O_CLOEXEC) < 0)
            return false;
        fcntl(ends[0], F_SETFL, O_NONBLOCK);
        process->pipes[i] = ends[0];
        streams[i] = ends[1];
    }
    return true;
}

struct process *process_start(struct event_base *base, const struct process_options *options)
{
    struct process *process = memory_new(1, sizeof *process);
    int streams[STREAM_COUNT] = {-1, STDOUT_FILENO, STDERR_FILENO};

    *process = (struct process){.pipes = {-1, -1, -1},
                                .on_exit = options->on_exit,
                                .context = options->context,
                                .child = signal_catch(base, SIGCHLD, on_child, process),
                                .timer = evtimer_new(base, on_timer, process)};
    if (open_streams(process, options, streams))
        process->pid = child_start(&options->launch, streams);

    const int error = errno;

    close_all(streams);
    if (process->pid > 0)
        return process;
    destroy(process);
    errno = error;
    return NULL;
}

int process_pipe(const struct process *process, int stream)
{
    return process->pipes[stream];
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
