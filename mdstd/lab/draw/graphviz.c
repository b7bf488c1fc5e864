#include "lab/draw/graphviz.h"

#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/message.h"

static bool run_dot(const char *format, int input, int output)
{
    char *const arguments[] = {(char *)"dot", (char *)"-q", (char *)"-T", (char *)format, NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);

    int error = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0)
        return complain("cannot run Graphviz's dot: %s; Debian has it in the package graphviz",
                        strerror(error));
    return (waitpid(child, &status, 0) == child && status == 0) || complain("Graphviz failed");
}

static void read_all(int fd, struct memory_text *result)
{
    char block[BUFSIZ];
    ssize_t size;

    memory_text_open(result);
    for (off_t offset = 0; (size = pread(fd, block, sizeof(block), offset)) > 0; offset += size)
        fwrite(block, 1, (size_t)size, result->stream);
    memory_text_close(result);
}

/* Files in memory cannot fill up and block, as two pipes could. */
bool graphviz_run(const char *dot, const char *format, struct memory_text *result)
{
    int input = memfd_create("dot", MFD_CLOEXEC);
    int output = memfd_create(format, MFD_CLOEXEC);
    bool done =
        input >= 0 && output >= 0 && pwrite(input, dot, strlen(dot), 0) == (ssize_t)strlen(dot);

    done = done ? run_dot(format, input, output)
                : complain("cannot hand the graph to Graphviz: %s", strerror(errno));
    if (done)
        read_all(output, result);
    if (input >= 0)
        close(input);
    if (output >= 0)
        close(output);
    return done;
}
