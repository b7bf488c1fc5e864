#include "lab/explain/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define TERMINAL_PERIOD (200 * MILLISECOND)
#define LOG_PERIOD (2 * SECOND)

static usec_t now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (usec_t)time.tv_sec * SECOND + (usec_t)time.tv_nsec / 1000;
}

static void schedule(struct progress *progress)
{
    progress->next_at = now() + (progress->on_terminal ? TERMINAL_PERIOD : LOG_PERIOD);
}

void progress_begin(struct progress *progress, size_t total)
{
    *progress = (struct progress){.total = total, .on_terminal = isatty(STDERR_FILENO)};
    schedule(progress);
}

void progress_step(struct progress *progress)
{
    progress->done++;
    if (now() < progress->next_at)
        return;
    schedule(progress);
    progress->is_drawn = progress->on_terminal;
    fprintf(stderr, "%smdstlab: tried %zu of %zu changes%s", progress->on_terminal ? "\r" : "",
            progress->done, progress->total, progress->on_terminal ? "" : "\n");
}

void progress_end(struct progress *progress)
{
    if (progress->is_drawn)
        fputs("\r\033[K", stderr);
}
