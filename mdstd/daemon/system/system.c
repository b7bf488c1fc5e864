#include "daemon/system/system.h"

#include <event2/event.h>
#include <jansson.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sysexits.h>
#include <unistd.h>

#include "base/memory.h"
#include "daemon/system/log.h"

static struct sigaction usual_segv;

static void on_crash(int number)
{
    static const char words[] = "out of memory\n";

    if (memory_failed_in_careless_call()) {
        (void)!write(STDERR_FILENO, words, sizeof words - 1);
        _exit(EX_OSERR);
    }
    sigaction(number, number == SIGSEGV ? &usual_segv : &(struct sigaction){.sa_handler = SIG_DFL},
              NULL);
    (void)raise(number);
}

void system_mind_memory(void)
{
    struct sigaction crash = {.sa_handler = on_crash};

    memory_set_exit_status(EX_OSERR);
    sigaction(SIGSEGV, &crash, &usual_segv);
    sigaction(SIGABRT, &crash, NULL);
}

void system_prepare_process(void)
{
    sigset_t reload;

    umask(022); /* the socket sets its own mode, and a group must be able to enter its folder */
    (void)signal(SIGPIPE, SIG_IGN);
    sigemptyset(&reload);
    sigaddset(&reload, SIGHUP);
    sigprocmask(SIG_BLOCK, &reload, NULL);
}

static void *reallocate(void *block, size_t size)
{
    return memory_resize(block, size, size, 1);
}

static void *allocate(size_t size)
{
    return reallocate(NULL, size);
}

static void on_library_message(int severity, const char *message)
{
    static struct log_limit limit;

    if (severity >= EVENT_LOG_WARN)
        log_limited(&limit, LEVEL_WARNING, "libevent: %s", message);
}

void system_prepare_libraries(void)
{
    json_set_alloc_funcs(allocate, free);
    event_set_mem_functions(allocate, reallocate, free);
    event_set_log_callback(on_library_message);
}

/* Fetched in bulk: every datagram needs some, and a system call is dear. */
uint64_t system_draw_random(void *unused)
{
    static uint64_t words[128];
    static size_t left;

    (void)unused;
    if (left == 0) {
        uint8_t seed[randombytes_SEEDBYTES];

        randombytes_buf(seed, sizeof seed);
        randombytes_buf_deterministic(words, sizeof words, seed);
        sodium_memzero(seed, sizeof seed);
        left = COUNT_OF(words);
    }

    const uint64_t word = words[--left];

    words[left] = 0; /* it may become part of a session's private key */
    return word;
}
