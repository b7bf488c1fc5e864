#include "ctl/messages/child.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    EXIT_CANNOT_RUN = 127,
};

_Noreturn static void become_command(const char *program, char *const *arguments,
                                     const int *streams, pid_t parent)
{
    sigset_t none;

    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_CANNOT_RUN);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        dup2(streams[fd], fd);
    for (int number = 1; number < NSIG; number++)
        (void)signal(number, SIG_DFL);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execv(program, arguments);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", program, strerror(errno));
    _exit(EXIT_CANNOT_RUN);
}

pid_t child_start(const char *program, char *const *arguments, const int streams[3])
{
    const pid_t parent = getpid();
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before); /* The child must not run our handlers. */

    const pid_t child = fork();

    if (child == 0)
        become_command(program, arguments, streams, parent);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return child;
}

bool child_has_exited(pid_t child, siginfo_t *ending)
{
    *ending = (siginfo_t){0};
    return waitid(P_PID, (id_t)child, ending, WEXITED | WNOHANG | WNOWAIT) < 0 ||
           ending->si_pid != 0;
}

void child_reap(pid_t child)
{
    waitpid(child, NULL, WNOHANG);
}

/* No call signals a session, and timeout(1) and a shell's job control make groups of their own. */
bool child_signal_session(pid_t child, int number)
{
    DIR *processes = opendir("/proc");
    bool has_others = processes == NULL;

    if (kill(-child, number) < 0)
        kill(child, number); /* It has not made its group yet. */
    for (const struct dirent *entry; processes != NULL && (entry = readdir(processes)) != NULL;) {
        const pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

        if (pid <= 0 || pid == child || getsid(pid) != child)
            continue;
        has_others = true;
        if (getpgid(pid) != child)
            kill(pid, number);
    }
    if (processes != NULL)
        closedir(processes);
    return has_others;
}
