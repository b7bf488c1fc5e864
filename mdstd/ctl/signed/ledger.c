#include "ctl/signed/ledger.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/memory.h"

enum {
    ENTRY_SIZE = 2 * sizeof(uint64_t), /* a mark and a time; zeros at first */
    LEDGER_SIZE = 4096 * ENTRY_SIZE,
};

static bool blame_file(const char *path, struct failure *failure)
{
    return failure_set(failure, "cannot keep the record of orders in %s: %s", path,
                       strerror(errno));
}

static void sync_folder(const char *path)
{
    char *copy = memory_copy_text(path, strlen(path));
    const int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder >= 0) {
        (void)fsync(folder);
        close(folder);
    }
    free(copy);
}

/* Fills the file up to its size. `entries` starts as zeros. */
static bool load(int fd, const char *path, uint8_t *entries)
{
    ssize_t size = pread(fd, entries, LEDGER_SIZE, 0);

    if (size < 0 || size == LEDGER_SIZE)
        return size >= 0;
    for (ssize_t more = 0; size < LEDGER_SIZE; size += more) {
        more = pwrite(fd, entries + size, (size_t)(LEDGER_SIZE - size), size);
        if (more <= 0)
            return false;
    }
    sync_folder(path);
    return fsync(fd) == 0;
}

/* Returns the file, locked against a second agent, or -1. */
static int open_ledger(const char *path, uint8_t *entries, struct failure *failure)
{
    const int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR);

    if (fd >= 0 && (flock(fd, LOCK_EX) == 0 || errno != EINTR) && load(fd, path, entries))
        return fd;
    blame_file(path, failure);
    if (fd >= 0)
        close(fd);
    return -1;
}

bool ledger_prepare(const char *path, struct failure *failure)
{
    uint8_t entries[LEDGER_SIZE] = {0};
    const int fd = open_ledger(path, entries, failure);

    if (fd >= 0)
        close(fd);
    return fd >= 0;
}

static bool find_place(const uint8_t *entries, uint64_t mark, usec_t time, off_t *place,
                       struct failure *failure)
{
    struct reader in = {.bytes = entries, .left = LEDGER_SIZE};
    usec_t oldest = NEVER;

    for (off_t at = 0; in.left > 0; at += ENTRY_SIZE) {
        if (read_u64(&in) == mark)
            return failure_set(failure, "it has taken this order before");

        const usec_t then = read_u64(&in);

        if (then < oldest) {
            oldest = then;
            *place = at;
        }
    }
    return time > oldest ||
           failure_set(failure, "the order is older than all that it remembers: clocks differ");
}

bool ledger_claim(const char *path, uint64_t mark, usec_t time, struct failure *failure)
{
    uint8_t entries[LEDGER_SIZE] = {0};
    uint8_t entry[ENTRY_SIZE];
    struct writer out = {.bytes = entry, .capacity = sizeof entry};
    const int fd = open_ledger(path, entries, failure);
    off_t place = 0;

    if (fd < 0)
        return false;
    write_u64(&out, mark);
    write_u64(&out, time);

    const bool is_claimed =
        find_place(entries, mark, time, &place, failure) &&
        ((pwrite(fd, entry, sizeof entry, place) == ENTRY_SIZE && fdatasync(fd) == 0) ||
         blame_file(path, failure));

    close(fd);
    return is_claimed;
}
