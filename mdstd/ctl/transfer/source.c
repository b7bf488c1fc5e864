#include "ctl/transfer/source.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/usec.h"
#include "control/value.h"
#include "render/field.h"
#include "text/utf8.h"

struct piece {
    struct entry entry;
    char *origin; /* a file's own path, or a link's target */
    ino_t inode;
    uint64_t start; /* of its head, if it has one */
};

/* Takes over the path. */
static void add_piece(struct source *source, char *path, const char *origin,
                      const struct stat *found)
{
    struct entry entry = {.mode = found->st_mode & ACCESSPERMS, .stamp = file_stamp(found)};

    entry.path = path;
    if (S_ISREG(found->st_mode)) {
        entry.size = (uint64_t)found->st_size;
    } else if (S_ISLNK(found->st_mode)) {
        entry.kind = ENTRY_LINK;
        entry.size = strlen(origin);
    } else {
        entry.kind = ENTRY_FOLDER;
    }
    if ((source->count & (source->count - 1)) == 0)
        source->pieces = memory_resize(source->pieces, source->count, 2 * source->count + 1,
                                       sizeof *source->pieces);
    source->pieces[source->count++] = (struct piece){
        entry, memory_copy_text(origin, strlen(origin)), found->st_ino, source->size};
    source->list_size += entry_head_size(&entry);
    source->size += entry_head_size(&entry) + entry.size;
}

static bool check_found(const FTSENT *found, const char *path, char target[PATH_MAX],
                        struct failure *failure)
{
    if (!path_check(path, failure))
        return false;
    switch (found->fts_info) {
    case FTS_D:
    case FTS_F:
        return faccessat(AT_FDCWD, found->fts_path, R_OK, AT_EACCESS) == 0 ||
               failure_set(failure, "%s", strerror(errno));
    case FTS_SL:
        memset(target, 0, PATH_MAX);
        return (readlink(found->fts_path, target, PATH_MAX - 1) > 0 &&
                link_stays_inside(path, target)) ||
               failure_set(failure, "it is a link that may lead out of the folder");
    case FTS_DEFAULT:
    case FTS_DC:
        return failure_set(failure, "it is not a regular file");
    default:
        return failure_set(failure, "%s", strerror(found->fts_errno));
    }
}

static void add_found(struct source *source, FTS *walk, FTSENT *found, char *path)
{
    char target[PATH_MAX];
    struct failure why;

    if (check_found(found, path, target, &why)) {
        add_piece(source, path, found->fts_info == FTS_SL ? target : found->fts_path,
                  found->fts_statp);
        return;
    }
    failure_prefix(&why, "left out %.1024s: ", path);
    if (!name_is_hidden(found->fts_name))
        json_array_append_new(source->omitted, value_of_text(why.text));
    (void)fts_set(walk, found, FTS_SKIP);
    free(path);
}

static int compare_found(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static bool add_folder(struct source *source, const char *folder, const char *name,
                       struct failure *failure)
{
    char *root = field_format("%s/.", folder); /* so that a link to a folder is followed */
    FTS *walk = fts_open((char *[]){root, NULL}, FTS_PHYSICAL | FTS_NOCHDIR, compare_found);
    FTSENT *found = NULL;

    while (walk != NULL && source->list_size <= MAX_LIST_SIZE && (found = fts_read(walk)) != NULL) {
        if (found->fts_info != FTS_DP)
            add_found(source, walk, found,
                      field_format("%s%s", name, found->fts_path + strlen(root)));
    }

    const int error = found != NULL ? E2BIG : errno;

    if (walk != NULL)
        fts_close(walk);
    free(root);
    return error == 0 || failure_set(failure, "cannot read %s: %s", folder,
                                     error == E2BIG ? "it holds too many files" : strerror(error));
}

/* To be freed. "." and ".." stand for that folder's own name. */
static char *base_name(const char *path)
{
    size_t end = strlen(path);

    while (end > 0 && path[end - 1] == '/')
        end--;

    const char *slash = memrchr(path, '/', end);
    const char *name = slash != NULL ? slash + 1 : path;
    const size_t size = (size_t)(path + end - name);
    char *real = size <= 2 && strspn(name, ".") == size ? realpath(path, NULL) : NULL;
    char *copy =
        real != NULL ? field_format("%s", strrchr(real, '/') + 1) : memory_copy_text(name, size);

    free(real);
    return copy;
}

static bool add_operand(struct source *source, const char *path, const char *name, json_t *names,
                        struct failure *failure)
{
    struct stat found;

    if (stat(path, &found) != 0 || faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0)
        return failure_set(failure, "cannot open %s: %s", path, strerror(errno));
    if (!S_ISREG(found.st_mode) && !S_ISDIR(found.st_mode))
        return failure_set(failure, "%s is not a regular file or a folder", path);
    if (!name_check(name, failure))
        return failure_prefix(failure, "cannot send %s: ", path);
    if (json_object_get(names, name) != NULL)
        return failure_set(failure, "cannot send %s: another path has the name %s", path, name);
    json_object_set_new_nocheck(names, name, json_null());
    if (S_ISDIR(found.st_mode))
        return add_folder(source, path, name, failure);
    add_piece(source, field_format("%s", name), path, &found);
    return true;
}

static bool open_piece(struct source *source, size_t index, struct failure *failure)
{
    const char *path = source->pieces[index].origin;

    if (source->fd >= 0 && source->open_piece == index)
        return true;
    if (source->fd >= 0)
        close(source->fd);
    source->open_piece = index;
    source->fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return source->fd >= 0 || failure_set(failure, "cannot open %s: %s", path, strerror(errno));
}

/* The slash makes a receiver of an older release refuse it. */
static void name_bundle(struct source *source, size_t operands)
{
    const char *first = source->first->path;
    const int size = (int)utf8_valid_size(first, usec_min(strlen(first), 200));

    if (operands > 1)
        (void)snprintf(source->name, sizeof source->name, "%.*s/ and %zu more", size, first,
                       operands - 1);
    else
        (void)snprintf(source->name, sizeof source->name, "%.254s/", first);
}

bool source_open(struct source *source, const char *const *paths, size_t count,
                 struct failure *failure)
{
    json_t *names = json_object();
    bool is_good = true;

    *source = (struct source){.fd = -1, .omitted = json_array(), .hash = hash_create()};
    for (size_t i = 0; is_good && i < count; i++) {
        char *name = base_name(paths[i]);

        is_good = add_operand(source, paths[i], name, names, failure);
        free(name);
    }
    json_decref(names);
    if (!is_good || source->count == 0)
        return is_good && failure_set(failure, "nothing in %s can be read", paths[0]);
    source->first = &source->pieces[0].entry;
    source->is_bundle = source->count > 1 || source->first->kind != ENTRY_FILE;
    if (source->is_bundle) {
        name_bundle(source, count);
        return true;
    }
    (void)snprintf(source->name, sizeof source->name, "%s", source->first->path);
    source->size = source->first->size;
    return open_piece(source, 0, failure); /* It may then be renamed or removed. */
}

void source_close(struct source *source)
{
    for (size_t i = 0; i < source->count; i++) {
        free(source->pieces[i].entry.path);
        free(source->pieces[i].origin);
    }
    if (source->fd >= 0)
        close(source->fd);
    json_decref(source->omitted);
    free(source->pieces);
    free(source->hash);
}

static bool read_file(struct source *source, size_t index, uint64_t offset, struct writer *out,
                      struct failure *failure)
{
    const struct piece *piece = &source->pieces[index];
    const size_t size = (size_t)usec_min(piece->entry.size - offset, writer_room(out));
    struct stat now;
    uint8_t surplus = 0;

    if (!open_piece(source, index, failure))
        return false;

    const ssize_t got = pread(source->fd, out->bytes + out->size, size, (off_t)offset);
    /* A byte more shows a file that is longer than it says, as those in /proc are. */
    const bool is_longer = got >= 0 && offset + size == piece->entry.size &&
                           pread(source->fd, &surplus, 1, (off_t)piece->entry.size) > 0;

    if (got < 0 || fstat(source->fd, &now) != 0)
        return failure_set(failure, "cannot read %s: %s", piece->origin, strerror(errno));
    out->size += size;

    const bool has_grown = now.st_ino == piece->inode && (uint64_t)now.st_size > piece->entry.size;
    const bool is_unchanged = file_stamp(&now) == piece->entry.stamp;

    if (is_unchanged && (is_longer || (size_t)got != size))
        return failure_set(failure, "%s does not hold as many bytes as its size says",
                           piece->origin);
    return ((size_t)got == size && (is_unchanged || (source->may_grow && has_grown))) ||
           failure_set(failure, "%s changed while it was sent", piece->origin);
}

/* Appends as much of the piece as fits, from `offset` within it on. */
static bool read_piece(struct source *source, size_t index, uint64_t offset, struct writer *out,
                       struct failure *failure)
{
    const struct piece *piece = &source->pieces[index];
    uint8_t bytes[MAX_ENTRY_HEAD_SIZE + PATH_MAX];
    struct writer head = {.bytes = bytes, .capacity = sizeof bytes};

    if (source->is_bundle)
        entry_write(&piece->entry, &head);
    if (piece->entry.kind == ENTRY_LINK)
        write_bytes(&head, piece->origin, (size_t)piece->entry.size);
    if (offset < head.size)
        write_bytes(out, bytes + offset, (size_t)usec_min(head.size - offset, writer_room(out)));
    return piece->entry.kind != ENTRY_FILE ||
           read_file(source, index, usec_max(offset, head.size) - head.size, out, failure);
}

static size_t piece_at(const struct source *source, uint64_t offset)
{
    size_t first = 0;

    for (size_t end = source->count; end - first > 1;) {
        const size_t middle = first + (end - first) / 2;

        *(source->pieces[middle].start <= offset ? &first : &end) = middle;
    }
    return first;
}

bool source_read(struct source *source, uint64_t offset, uint8_t *bytes, size_t size,
                 struct failure *failure)
{
    struct writer out = {.capacity = size};
    size_t index = piece_at(source, offset);

    out.bytes = bytes;
    do {
        if (!read_piece(source, index, offset + out.size - source->pieces[index].start, &out,
                        failure))
            return false;
    } while (++index < source->count && out.size < size);
    if (offset == source->hashed && !source->has_digest) {
        crypto_generichash_update(source->hash, bytes, size);
        source->hashed += size;
        source->has_digest = source->hashed == source->size;
        if (source->has_digest)
            crypto_generichash_final(source->hash, source->digest, DIGEST_SIZE);
    }
    return true;
}
