#include "ctl/messages/child.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/memory.h"
#include "render/field.h"

static char *try_path(const char *folder, int place_size, const char *place, const char *word)
{
    const bool is_relative = folder != NULL && *(place_size > 0 ? place : word) != '/';
    char *path = field_format("%s%s%.*s%s%s", is_relative ? folder : "", is_relative ? "/" : "",
                              place_size, place, place_size > 0 ? "/" : "", word);
    struct stat file;

    if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && access(path, X_OK) == 0)
        return path;
    free(path);
    return NULL;
}

/* Not left to execvp(), which may start a shell. */
char *program_find(const char *word, const char *folder, struct failure *failure)
{
    const char *places = getenv("PATH");

    if (strchr(word, '/') != NULL) {
        failure_set(failure, "cannot run %s: no such executable file", word);
        return try_path(folder, 0, "", word);
    }
    failure_set(failure, "cannot run \"%s\": no such command in $PATH", word);
    for (const char *rest = places ? places : "/usr/local/bin:/usr/bin:/bin";; rest++) {
        const int size = (int)strcspn(rest, ":");
        char *path = try_path(folder, size, rest, word);

        rest += size;
        if (path != NULL || *rest == '\0')
            return path;
    }
}

char **arguments_unpack(char *words, size_t size)
{
    size_t count = 0;

    for (size_t i = 0; i < size; i++)
        count += words[i] == '\0';

    char **arguments = memory_new(count + 1, sizeof *arguments);

    for (size_t i = 0; i < count; i++, words += strlen(words) + 1)
        arguments[i] = words;
    return arguments;
}

/* Returns only after a failure. */
static void execute(const struct launch *launch, struct failure *failure)
{
    if (launch->folder != NULL &&
        (chdir(launch->folder) < 0 || setenv("PWD", launch->folder, 1) < 0)) {
        failure_set(failure, "cannot work in %s: %s", launch->folder, strerror(errno));
        return;
    }
    for (char *const *variable = launch->variables; variable && *variable; variable++)
        putenv(*variable);

    char *program = program_find(launch->arguments[0], NULL, failure);

    if (program != NULL && execv(program, launch->arguments) < 0)
        failure_set(failure, "cannot run %s: %s", program, strerror(errno));
    free(program);
}

_Noreturn static void become_command(const struct launch *launch, const int *streams, pid_t parent)
{
    struct failure failure;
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
    execute(launch, &failure);
    dprintf(STDERR_FILENO, "%s\n", failure.text);
    _exit(EXIT_CANNOT_RUN);
}

pid_t child_start(const struct launch *launch, const int streams[3])
{
    const pid_t parent = getpid();
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before); /* The child must not run our handlers. */

    const pid_t child = fork();

    if (child == 0)
        become_command(launch, streams, parent);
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
