#include "ctl/files/intake.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/usec.h"
#include "ctl/files/draft.h"
#include "render/field.h"

struct intake {
    struct site site;
    struct draft *drafts;
    size_t count;
    bool is_growing; /* the last draft; otherwise a head comes next */
    uint64_t left;
    size_t list_size;
    uint8_t head[MAX_ENTRY_HEAD_SIZE];
    size_t head_size;
    crypto_generichash_state *hash;
};

/* In a bundle, a failure says which entry it is about. */
static bool blame(const struct intake *intake, const struct draft *draft, struct failure *failure)
{
    return intake->site.stage >= 0 && failure_prefix(failure, "%.150s: ", draft->entry.path);
}

static bool end_if_whole(struct intake *intake, struct failure *failure)
{
    struct draft *draft = &intake->drafts[intake->count - 1];

    intake->is_growing = intake->site.held < draft->entry.size;
    return intake->is_growing || draft_end(draft, &intake->site, failure) ||
           blame(intake, draft, failure);
}

/* Takes over the entry's path. */
static bool begin_draft(struct intake *intake, struct entry entry, struct failure *failure)
{
    const size_t number = intake->count++;

    if ((number & (number - 1)) == 0)
        intake->drafts =
            memory_resize(intake->drafts, number, 2 * number + 1, sizeof *intake->drafts);

    struct draft *draft = &intake->drafts[number];

    *draft = (struct draft){.entry = entry, .number = number};
    return draft_begin(draft, &intake->site, failure) ? end_if_whole(intake, failure)
                                                      : blame(intake, draft, failure);
}

static bool open_stage(struct site *site, struct failure *failure)
{
    folder_draw_hidden_name(site->folder, site->hidden_name);
    if (mkdirat(site->folder, site->hidden_name, S_IRWXU) == 0)
        site->stage = openat(site->folder, site->hidden_name, OPEN_TO_LOOK | O_DIRECTORY);
    if (site->stage < 0)
        return failure_set(failure, "cannot write it: %s", strerror(errno));
    (void)flock(site->stage, LOCK_EX | LOCK_NB);
    return true;
}

static bool begin_single(struct intake *intake, struct entry entry, struct failure *failure)
{
    if (!name_check(entry.path, failure))
        return false;
    entry.path = memory_copy_text(entry.path, strlen(entry.path));
    return begin_draft(intake, entry, failure);
}

struct intake *intake_open(int folder, bool may_replace, const struct entry *whole, bool is_bundle,
                           struct failure *failure)
{
    struct intake *intake = memory_new(1, sizeof *intake);
    struct site *site = &intake->site;

    site->folder = folder;
    site->may_replace = may_replace;
    site->stage = site->fd = site->namesake = -1;
    site->umask = umask(0);
    umask(site->umask);
    intake->left = whole->size;
    intake->hash = hash_create();
    if (is_bundle ? open_stage(site, failure) : begin_single(intake, *whole, failure))
        return intake;
    intake_close(intake);
    return NULL;
}

void intake_close(struct intake *intake)
{
    if (intake == NULL)
        return;

    const struct site *site = &intake->site;
    const int fds[] = {site->fd, site->namesake, site->stage};

    for (size_t i = 0; i < COUNT_OF(fds); i++) {
        if (fds[i] >= 0)
            close(fds[i]);
    }
    if (*site->hidden_name != '\0')
        folder_remove_hidden(site->folder, site->hidden_name);
    close(site->folder);
    for (size_t i = 0; i < intake->count; i++)
        free(intake->drafts[i].entry.path);
    free(intake->drafts);
    free(intake->hash);
    free(intake);
}

static bool take_body(struct intake *intake, struct reader *in, struct failure *failure)
{
    struct draft *draft = &intake->drafts[intake->count - 1];
    const size_t size = (size_t)usec_min(in->left, draft->entry.size - intake->site.held);

    return draft_append(draft, &intake->site, read_bytes(in, size), size, failure)
               ? end_if_whole(intake, failure)
               : blame(intake, draft, failure);
}

static bool take_head(struct intake *intake, struct reader *in, struct failure *failure)
{
    struct reader head = {.bytes = intake->head, .left = intake->head_size};
    const uint64_t wanted = entry_size_wanted(head);
    struct entry entry;

    if (wanted > sizeof intake->head || intake->list_size + wanted > MAX_LIST_SIZE)
        return failure_set(failure, "its list of files is too long");

    const size_t size = (size_t)usec_min(in->left, wanted - head.left);

    memcpy(intake->head + head.left, read_bytes(in, size), size);
    head.left = intake->head_size += size;
    if (head.left < entry_size_wanted(head))
        return true;
    intake->list_size += head.left;
    intake->head_size = 0;
    return entry_read(head, &entry, failure) && begin_draft(intake, entry, failure);
}

bool intake_append(struct intake *intake, const uint8_t *bytes, size_t size,
                   struct failure *failure)
{
    struct reader in = {.bytes = bytes, .left = size};

    if (size > intake->left)
        return failure_set(failure, "it is longer than was announced");
    intake->left -= size;
    crypto_generichash_update(intake->hash, bytes, size);
    while (in.left > 0) {
        if (!(intake->is_growing ? take_body : take_head)(intake, &in, failure))
            return false;
    }
    return true;
}

/* A bundle's many files are flushed at one go. */
static bool flush(const struct site *site, struct failure *failure)
{
    return (site->stage >= 0 ? syncfs(site->stage) : fsync(site->folder)) == 0 || errno == EINVAL ||
           failure_set(failure, "cannot write it: %s", strerror(errno));
}

bool intake_verify(struct intake *intake, const uint8_t digest[DIGEST_SIZE],
                   struct failure *failure)
{
    uint8_t own[DIGEST_SIZE];

    crypto_generichash_final(intake->hash, own, sizeof own);
    if (memcmp(own, digest, sizeof own) != 0)
        return failure_set(failure, "what arrived does not match the sender's hash");
    if (intake->is_growing || intake->head_size > 0)
        return failure_set(failure, "its list of files is malformed");
    return intake->site.stage < 0 || flush(&intake->site, failure);
}

bool intake_publish(struct intake *intake, struct failure *failure)
{
    for (size_t i = 0; i < intake->count; i++) {
        if (!draft_publish(&intake->drafts[i], &intake->site, failure))
            return blame(intake, &intake->drafts[i], failure);
    }
    return flush(&intake->site, failure);
}

void intake_list_names(const struct intake *intake, json_t *names)
{
    struct stat folder = {0};

    (void)fstat(intake->site.folder, &folder);
    for (size_t i = 0; i < intake->count; i++) {
        const char *path = intake->drafts[i].entry.path;
        char *key =
            field_format("%ju/%.*s", (uintmax_t)folder.st_ino, (int)strcspn(path, "/"), path);

        json_object_set_new_nocheck(names, key, json_null());
        free(key);
    }
}
