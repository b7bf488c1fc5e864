/*
 * bare PROCESSES DATAGRAMS SIZE: the least that a mesh could cost. It starts that many processes,
 * which pass that many datagrams over loopback in pairs, one outstanding as on a link, and do
 * nothing else. Each prints the nanoseconds of CPU that it used.
 */

#include <err.h>
#include <limits.h>
#include <netinet/in.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    MAX_SIZE = 1500,
    PATIENCE_S = 60
};

static long parse_count(const char *text, long most)
{
    char *end = NULL;
    long count = strtol(text, &end, 10);
    if (*end != '\0' || count < 1 || count > most)
        errx(2, "%s is not a count from 1 to %ld", text, most);
    return count;
}

/* A player's standard input is its socket. */
static void play(bool serves, long strokes, size_t size)
{
    char datagram[MAX_SIZE] = {0};
    for (long stroke = 0; stroke < strokes; stroke++) {
        bool sends = (stroke % 2 == 0) == serves;
        if ((sends ? write(STDIN_FILENO, datagram, size) : read(STDIN_FILENO, datagram, size)) < 0)
            err(1, "loopback");
    }
    struct timespec used;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    printf("%lld\n", used.tv_sec * 1000000000LL + used.tv_nsec);
}

static int open_socket(struct sockaddr_in *address)
{
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t length = sizeof *address;
    struct timeval patience = {.tv_sec = PATIENCE_S};
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0 || bind(fd, (struct sockaddr *)address, length) != 0 ||
        getsockname(fd, (struct sockaddr *)address, &length) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0)
        err(1, "socket");
    return fd;
}

static void start_player(int fd, const struct sockaddr_in *partner, char *const argv[])
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fd, STDIN_FILENO);
    if (connect(fd, (const struct sockaddr *)partner, sizeof *partner) != 0 ||
        posix_spawn(NULL, "/proc/self/exe", &actions, NULL, argv, environ) != 0)
        errx(1, "cannot start a process");
    posix_spawn_file_actions_destroy(&actions);
    close(fd);
}

static void start_pair(char *program, char *strokes, char *size)
{
    char roles[2][sizeof "return"] = {"serve", "return"};
    struct sockaddr_in addresses[2];
    int fds[2] = {open_socket(&addresses[0]), open_socket(&addresses[1])};
    for (int i = 0; i < 2; i++)
        start_player(fds[i], &addresses[1 - i], (char *[]){program, roles[i], strokes, size, NULL});
}

int main(int argc, char *argv[])
{
    if (argc != 4)
        errx(2, "usage: bare PROCESSES DATAGRAMS SIZE");
    long datagrams = parse_count(argv[2], LONG_MAX / 2);
    size_t size = (size_t)parse_count(argv[3], MAX_SIZE);
    bool serves = strcmp(argv[1], "serve") == 0;
    if (serves || strcmp(argv[1], "return") == 0) {
        play(serves, datagrams, size);
        return 0;
    }

    long pairs = (parse_count(argv[1], INT_MAX) + 1) / 2;
    char strokes[32];
    snprintf(strokes, sizeof strokes, "%ld", (datagrams + pairs - 1) / pairs);
    for (long i = 0; i < pairs; i++)
        start_pair(argv[0], strokes, argv[3]);
    bool failed = false;
    for (int status = 0; wait(&status) > 0;)
        failed = failed || status != 0;
    return failed;
}
