#include "ctl/files/folder.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

enum {
    ABANDONED_SECONDS = 24 * 60 * 60,
    PLACE_SIZE = sizeof HIDDEN_PREFIX + 16,
};

/* Locks may hold within one mount of one host alone, so a hidden name tells which. */
static void name_place(int folder, char place[PLACE_SIZE])
{
    struct stat found = {0};
    char host[HOST_NAME_MAX + 1 + sizeof found.st_dev] = "";
    uint8_t hash[crypto_generichash_BYTES_MIN];

    (void)gethostname(host, HOST_NAME_MAX);
    (void)fstat(folder, &found);
    memcpy(host + HOST_NAME_MAX + 1, &found.st_dev, sizeof found.st_dev);
    crypto_generichash(hash, sizeof hash, (const uint8_t *)host, sizeof host, NULL, 0);
    (void)snprintf(place, PLACE_SIZE, HIDDEN_PREFIX "%016" PRIx64,
                   read_u64(&(struct reader){.bytes = hash, .left = sizeof hash}));
}

void folder_draw_hidden_name(int folder, char name[HIDDEN_NAME_SIZE])
{
    char place[PLACE_SIZE];

    name_place(folder, place);
    (void)snprintf(name, HIDDEN_NAME_SIZE, "%s-%016" PRIx64, place, draw_id());
}

void folder_remove_hidden(int folder, const char *name)
{
    const int fd = openat(folder, name, OPEN_TO_LOOK | O_DIRECTORY);
    DIR *entries = fd >= 0 ? fdopendir(fd) : NULL;

    for (const struct dirent *entry; entries != NULL && (entry = readdir(entries)) != NULL;)
        unlinkat(fd, entry->d_name, 0);
    if (entries != NULL)
        closedir(entries);
    unlinkat(folder, name, fd >= 0 ? AT_REMOVEDIR : 0);
}

static bool is_abandoned(int folder, const char *name, const char *place)
{
    const int fd = openat(folder, name, OPEN_TO_LOOK);
    struct stat found;

    if (fd < 0)
        return false;

    const bool is_free = fstat(fd, &found) == 0 && flock(fd, LOCK_SH | LOCK_NB) == 0;

    close(fd);
    return is_free && (strncmp(name, place, strlen(place)) == 0 ||
                       time(NULL) - found.st_mtime > ABANDONED_SECONDS);
}

bool folder_prepare(const char *path, struct failure *failure)
{
    DIR *entries = faccessat(AT_FDCWD, path, W_OK | X_OK, AT_EACCESS) == 0 ? opendir(path) : NULL;
    char place[PLACE_SIZE];

    if (entries == NULL)
        return failure_set(failure, "cannot receive into %s: %s", path, strerror(errno));
    name_place(dirfd(entries), place);
    for (const struct dirent *entry; (entry = readdir(entries)) != NULL;) {
        if (name_is_hidden(entry->d_name) && is_abandoned(dirfd(entries), entry->d_name, place))
            folder_remove_hidden(dirfd(entries), entry->d_name);
    }
    closedir(entries);
    return true;
}

bool folder_make(char *path, struct failure *failure)
{
    for (char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        (void)mkdir(path, ACCESSPERMS);
        *slash = '/';
    }
    if (mkdir(path, ACCESSPERMS) != 0 && errno != EEXIST)
        return failure_set(failure, "cannot make %s: %s", path, strerror(errno));
    return folder_prepare(path, failure);
}

int folder_open_parent(int folder, const char *path, const char **name)
{
    int parent = fcntl(folder, F_DUPFD_CLOEXEC, 0);

    *name = strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path;
    for (const char *rest = path; parent >= 0 && rest < *name; rest = strchr(rest, '/') + 1) {
        const int outer = parent;
        char part[NAME_MAX + 1];

        (void)snprintf(part, sizeof part, "%.*s", (int)strcspn(rest, "/"), rest);
        parent = openat(outer, part, OPEN_TO_LOOK | O_DIRECTORY);
        close(outer);
    }
    return parent;
}

bool folder_has_room(int folder, uint64_t size, struct failure *failure)
{
    struct statvfs disk;

    if (fstatvfs(folder, &disk) != 0 || disk.f_blocks == 0)
        return true;

    const uint64_t room = (uint64_t)(geteuid() == 0 ? disk.f_bfree : disk.f_bavail) * disk.f_frsize;

    return size <= room ||
           failure_set(failure, "%s: %" PRIu64 " bytes are free", strerror(ENOSPC), room);
}
