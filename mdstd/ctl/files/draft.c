#include "ctl/files/draft.h"

#include <errno.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/usec.h"

enum {
    FLUSH_STEP = 8 << 20,
    BLOCK_SIZE = 1 << 16,
};

/* Where a draft is kept. */
struct spot {
    int folder;
    char name[HIDDEN_NAME_SIZE]; /* empty if it has none */
};

static bool refuse_taken_name(struct failure *failure)
{
    return failure_set(failure, "another file has this name, and receive runs without --replace");
}

static bool refuse_for_errno(struct failure *failure)
{
    return failure_set(failure, "cannot write it: %s", strerror(errno));
}

static bool refuse_changed(struct failure *failure)
{
    return failure_set(failure, "the file of this name there changed meanwhile");
}

static void close_fd(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static struct spot spot_of(const struct draft *draft, const struct site *site)
{
    struct spot spot = {site->stage >= 0 ? site->stage : site->folder, ""};

    if (site->stage >= 0)
        (void)snprintf(spot.name, sizeof spot.name, "%zu", draft->number);
    else
        memcpy(spot.name, site->hidden_name, sizeof spot.name);
    return spot;
}

/* The receiver must be able to compare a file, and to fill a folder. */
static mode_t mode_of(const struct draft *draft)
{
    return (draft->entry.mode & ACCESSPERMS) |
           (draft->entry.kind == ENTRY_FOLDER ? S_IRWXU : S_IRUSR);
}

/* A sender of an older release does not stamp its source, which at least has the very same mode. */
static bool needs_chmod(const struct draft *draft, const struct site *site,
                        const struct stat *found)
{
    const mode_t mode = found->st_mode & (S_ISDIR(found->st_mode) ? ACCESSPERMS : ALLPERMS);

    return !draft->is_source && mode != (mode_of(draft) & ~site->umask) &&
           (draft->entry.stamp != 0 || mode != draft->entry.mode);
}

static bool write_all(int fd, const uint8_t *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t written = write(fd, bytes + done, size - done);

        if (written < 0)
            return false;
        done += (size_t)written;
    }
    return true;
}

static bool holds_at(int fd, uint64_t offset, const uint8_t *bytes, size_t size)
{
    uint8_t found[BLOCK_SIZE];

    return size <= sizeof found && pread(fd, found, size, (off_t)offset) == (ssize_t)size &&
           memcmp(found, bytes, size) == 0;
}

static bool create(const struct draft *draft, struct site *site, struct failure *failure)
{
    if (site->is_taken && !site->may_replace)
        return refuse_taken_name(failure);
    if (!folder_has_room(site->folder, draft->entry.size, failure))
        return false;
    /* /proc is the only way to name such a file later. */
    if (site->stage < 0 && access("/proc/self/fd", X_OK) == 0)
        site->fd = openat(site->folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode_of(draft));
    if (site->fd >= 0)
        return true;
    if (site->stage < 0)
        folder_draw_hidden_name(site->folder, site->hidden_name);

    const struct spot spot = spot_of(draft, site);

    site->fd =
        openat(spot.folder, spot.name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode_of(draft));
    if (site->fd >= 0 && site->stage < 0)
        (void)flock(site->fd, LOCK_EX | LOCK_NB);
    return site->fd >= 0 || refuse_for_errno(failure);
}

/* Begins to write, with what has been equal so far. */
static bool diverge(const struct draft *draft, struct site *site, struct failure *failure)
{
    uint8_t block[BLOCK_SIZE];
    struct stat now;
    bool is_good = create(draft, site, failure);

    for (uint64_t at = 0; is_good && at < site->held; at += sizeof block) {
        const size_t size = (size_t)usec_min(site->held - at, sizeof block);

        if (pread(site->namesake, block, size, (off_t)at) != (ssize_t)size)
            is_good = refuse_changed(failure);
        else if (!write_all(site->fd, block, size))
            is_good = refuse_for_errno(failure);
    }
    if (is_good && site->held > 0 &&
        (fstat(site->namesake, &now) != 0 || file_stamp(&now) != draft->seen))
        is_good = refuse_changed(failure);
    close_fd(&site->namesake);
    return is_good;
}

static bool may_stay(const struct draft *draft, const struct site *site, const struct stat *found)
{
    return (uint64_t)found->st_size == draft->entry.size &&
           (!site->may_replace || !needs_chmod(draft, site, found) ||
            (found->st_nlink == 1 && (geteuid() == 0 || found->st_uid == geteuid())));
}

static bool look_at_namesake(struct draft *draft, struct site *site, int parent, const char *name,
                             struct failure *failure)
{
    const enum entry_kind kind = draft->entry.kind;
    struct stat found;

    if (fstatat(parent, name, &found, AT_SYMLINK_NOFOLLOW) != 0)
        return true;
    draft->seen = file_stamp(&found);
    draft->is_source =
        draft->seen == draft->entry.stamp && (found.st_mode & ACCESSPERMS) == draft->entry.mode;
    if (S_ISDIR(found.st_mode))
        return kind == ENTRY_FOLDER || failure_set(failure, "a folder has this name");
    if (kind == ENTRY_FOLDER)
        return site->may_replace || refuse_taken_name(failure);
    site->is_taken = true;
    if (kind == ENTRY_FILE && S_ISREG(found.st_mode) && may_stay(draft, site, &found))
        site->namesake = openat(parent, name, OPEN_TO_LOOK);
    return true;
}

/* When a refusal comes would tell the sender how much of the namesake it has guessed. */
static bool withhold(const struct site *site, struct failure *failure)
{
    return site->is_taken || failure_set(failure, "%s", site->verdict.text);
}

bool draft_begin(struct draft *draft, struct site *site, struct failure *failure)
{
    const char *name = NULL;
    int parent = folder_open_parent(site->folder, draft->entry.path, &name);

    site->held = 0;
    site->is_taken = false;

    const bool is_good = parent < 0 || look_at_namesake(draft, site, parent, name, failure);

    close_fd(&parent);
    return is_good && (draft->entry.kind != ENTRY_FILE || site->namesake >= 0 ||
                       create(draft, site, &site->verdict) || withhold(site, failure));
}

/* Keeps the disk at most two steps behind, so that the last fsync() does not look like a stall. */
static bool flush_steps(int fd, uint64_t held)
{
    const off_t last = (off_t)(held - held % FLUSH_STEP) - FLUSH_STEP;

    (void)sync_file_range(fd, last, FLUSH_STEP, SYNC_FILE_RANGE_WRITE);
    /* Waiting takes a write error, which fsync() would then no longer report. */
    return last == 0 || sync_file_range(fd, 0, last, SYNC_FILE_RANGE_WAIT_BEFORE) == 0 ||
           errno == ENOSYS;
}

static bool take_bytes(const struct draft *draft, struct site *site, const uint8_t *bytes,
                       size_t size, struct failure *failure)
{
    const uint64_t end = site->held + size;

    if (site->namesake >= 0 && holds_at(site->namesake, site->held, bytes, size))
        return true;
    if (site->namesake >= 0 && !diverge(draft, site, failure))
        return false;
    return (write_all(site->fd, bytes, size) &&
            (site->held / FLUSH_STEP == end / FLUSH_STEP || flush_steps(site->fd, end))) ||
           refuse_for_errno(failure);
}

bool draft_append(struct draft *draft, struct site *site, const uint8_t *bytes, size_t size,
                  struct failure *failure)
{
    bool is_good = true;

    if (draft->entry.kind == ENTRY_LINK)
        memcpy(site->target + site->held, bytes, size);
    else if (*site->verdict.text == '\0')
        is_good = take_bytes(draft, site, bytes, size, &site->verdict) || withhold(site, failure);
    site->held += size;
    return is_good;
}

static bool has_same_link(const struct draft *draft, const struct site *site)
{
    const char *name = NULL;
    int parent = folder_open_parent(site->folder, draft->entry.path, &name);
    char found[PATH_MAX] = "";
    const bool is_link = parent >= 0 && readlinkat(parent, name, found, sizeof found - 1) > 0;

    close_fd(&parent);
    return is_link && strcmp(found, site->target) == 0;
}

static bool end_link(struct draft *draft, struct site *site, struct failure *failure)
{
    const struct spot spot = spot_of(draft, site);

    site->target[site->held] = '\0';
    if (!link_stays_inside(draft->entry.path, site->target))
        return failure_set(failure, "it is a link that may lead out of the folder");
    draft->is_there = has_same_link(draft, site);
    if (site->is_taken && !site->may_replace && !draft->is_there)
        return refuse_taken_name(failure);
    return draft->is_there || symlinkat(site->target, spot.folder, spot.name) == 0 ||
           refuse_for_errno(failure);
}

bool draft_end(struct draft *draft, struct site *site, struct failure *failure)
{
    if (*site->verdict.text != '\0')
        return failure_set(failure, "%s", site->verdict.text);
    if (draft->entry.kind == ENTRY_LINK)
        return end_link(draft, site, failure);
    draft->is_there = site->namesake >= 0;
    close_fd(&site->namesake);
    if (site->fd < 0)
        return true;
    if (site->stage < 0)
        return fsync(site->fd) == 0 || refuse_for_errno(failure);

    const bool is_closed = close(site->fd) == 0; /* where NFS tells of a full disk */

    site->fd = -1;
    return is_closed || refuse_for_errno(failure);
}

static bool link_nameless(int fd, int folder, const char *name)
{
    char path[32];

    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return linkat(AT_FDCWD, path, folder, name, AT_SYMLINK_FOLLOW) == 0;
}

/* False with errno. None of these calls follows a link that has the name. */
static bool give_name(const struct draft *draft, struct site *site, int parent, const char *name)
{
    if (*site->hidden_name == '\0') {
        if (link_nameless(site->fd, parent, name))
            return true;
        if (errno != EEXIST || !site->may_replace)
            return false;
        folder_draw_hidden_name(site->folder, site->hidden_name);
        (void)flock(site->fd, LOCK_EX | LOCK_NB);
        if (!link_nameless(site->fd, site->folder, site->hidden_name))
            return false;
    }

    const struct spot spot = spot_of(draft, site);

    if (site->may_replace)
        return renameat(spot.folder, spot.name, parent, name) == 0;
    /* NFS lacks the first way, and FAT the second. */
    return renameat2(spot.folder, spot.name, parent, name, RENAME_NOREPLACE) == 0 ||
           linkat(spot.folder, spot.name, parent, name, 0) == 0;
}

static bool are_equal(int own, int other, uint64_t size)
{
    uint8_t block[BLOCK_SIZE];
    struct stat found;
    bool is_equal = other >= 0 && fstat(other, &found) == 0 && S_ISREG(found.st_mode) &&
                    (uint64_t)found.st_size == size;

    for (uint64_t at = 0; is_equal && at < size; at += sizeof block) {
        const size_t step = (size_t)usec_min(size - at, sizeof block);

        is_equal =
            pread(own, block, step, (off_t)at) == (ssize_t)step && holds_at(other, at, block, step);
    }
    return is_equal;
}

/* Several receivers may share one folder, and then all but the first find the name taken. */
static bool equals_namesake(const struct draft *draft, struct site *site, int parent,
                            const char *name)
{
    const struct spot spot = spot_of(draft, site);

    if (draft->entry.kind == ENTRY_LINK) {
        memset(site->target, 0, sizeof site->target);
        return readlinkat(spot.folder, spot.name, site->target, sizeof site->target - 1) > 0 &&
               has_same_link(draft, site);
    }

    int own = site->stage >= 0 ? openat(spot.folder, spot.name, OPEN_TO_LOOK) : -1;
    int other = openat(parent, name, OPEN_TO_LOOK);
    const bool is_equal = are_equal(own >= 0 ? own : site->fd, other, draft->entry.size);

    close_fd(&own);
    close_fd(&other);
    return is_equal;
}

/* Its owner is refused only by a file system without permissions, which a new file would lack too.
 */
static bool set_mode(const struct draft *draft, const struct site *site, int parent,
                     const char *name, struct failure *failure)
{
    const bool is_folder = draft->entry.kind == ENTRY_FOLDER;
    int fd = openat(parent, name, OPEN_TO_LOOK | (is_folder ? O_DIRECTORY : 0));
    struct stat found;
    bool is_good = fd >= 0 && fstat(fd, &found) == 0;

    if (is_good && needs_chmod(draft, site, &found))
        is_good = fchmod(fd, (mode_of(draft) & ~site->umask) |
                                 (is_folder ? found.st_mode & (S_ISGID | S_ISVTX) : 0)) == 0 ||
                  found.st_uid == geteuid() || is_folder;
    if (!is_good)
        failure_set(failure, "cannot set its permissions: %s", strerror(errno));
    close_fd(&fd);
    return is_good;
}

static bool publish_in(const struct draft *draft, struct site *site, int parent, const char *name,
                       struct failure *failure)
{
    struct stat found;
    const bool is_taken = fstatat(parent, name, &found, AT_SYMLINK_NOFOLLOW) == 0;

    if (draft->entry.kind == ENTRY_FOLDER) {
        if (is_taken && !S_ISDIR(found.st_mode) &&
            (!site->may_replace || unlinkat(parent, name, 0) != 0))
            return site->may_replace ? refuse_for_errno(failure) : refuse_taken_name(failure);
        if (mkdirat(parent, name, mode_of(draft)) == 0)
            return true;
        return errno == EEXIST ? set_mode(draft, site, parent, name, failure)
                               : refuse_for_errno(failure);
    }
    if ((draft->is_there || draft->is_source) && (!is_taken || file_stamp(&found) != draft->seen))
        return refuse_changed(failure);
    if (draft->is_there)
        return draft->entry.kind == ENTRY_LINK || set_mode(draft, site, parent, name, failure);
    if (give_name(draft, site, parent, name))
        return true;
    if (errno != EEXIST)
        return refuse_for_errno(failure);
    return equals_namesake(draft, site, parent, name) || refuse_taken_name(failure);
}

bool draft_publish(const struct draft *draft, struct site *site, struct failure *failure)
{
    const char *name = NULL;
    int parent = folder_open_parent(site->folder, draft->entry.path, &name);
    const bool is_good =
        parent >= 0 ? publish_in(draft, site, parent, name, failure) : refuse_for_errno(failure);

    close_fd(&parent);
    return is_good;
}
