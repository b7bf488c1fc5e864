#include "ctl/files/entry.h"

#include <stdlib.h>

#include "base/memory.h"

uint64_t file_stamp(const struct stat *file)
{
    uint8_t fields[4 * sizeof(uint64_t)];
    uint8_t hash[crypto_generichash_BYTES_MIN];
    struct writer out = {.bytes = fields, .capacity = sizeof fields};

    write_u64(&out, file->st_ino); /* not the device, which differs among the hosts of a share */
    write_u64(&out, (uint64_t)file->st_size);
    write_u64(&out, (uint64_t)file->st_mtim.tv_sec);
    write_u64(&out, (uint64_t)file->st_mtim.tv_nsec);
    crypto_generichash(hash, sizeof hash, fields, sizeof fields, NULL, 0);
    return read_u64(&(struct reader){.bytes = hash, .left = sizeof hash}) | 1;
}

uint64_t draw_id(void)
{
    uint64_t id = 0;

    if (sodium_init() < 0)
        abort(); /* as libsodium itself does without a source of randomness */
    randombytes_buf(&id, sizeof id);
    return id | 1;
}

crypto_generichash_state *hash_create(void)
{
    crypto_generichash_state *hash =
        aligned_alloc(_Alignof(crypto_generichash_state), sizeof *hash);

    if (hash == NULL || sodium_init() < 0)
        abort();
    crypto_generichash_init(hash, NULL, 0, DIGEST_SIZE);
    return hash;
}

bool name_is_hidden(const char *name)
{
    return strncmp(name, HIDDEN_PREFIX, strlen(HIDDEN_PREFIX)) == 0;
}

static bool check_part(const char *name, size_t size, struct failure *failure)
{
    if (size > NAME_MAX || memchr(name, '/', size) != NULL ||
        (size <= 2 && strspn(name, ".") >= size))
        return failure_set(failure, "the name is not that of a file in a folder");
    for (size_t i = 0; i < size; i++) {
        if ((uint8_t)name[i] < ' ' || name[i] == '\x7f')
            return failure_set(failure, "the name holds a control character");
    }
    return !name_is_hidden(name) ||
           failure_set(failure, "names that begin with " HIDDEN_PREFIX " are reserved");
}

bool name_check(const char *name, struct failure *failure)
{
    return check_part(name, strlen(name), failure);
}

bool path_check(const char *path, struct failure *failure)
{
    if (strlen(path) >= PATH_MAX)
        return failure_set(failure, "the path is too long");
    for (const char *rest = path;; rest++) {
        const size_t size = strcspn(rest, "/");

        if (!check_part(rest, size, failure))
            return false;
        rest += size;
        if (*rest == '\0')
            return true;
    }
}

/* A ".." after a name is refused, since that name may be another link. */
bool link_stays_inside(const char *path, const char *target)
{
    size_t depth = 0;
    bool has_descended = false;

    for (const char *slash = path; (slash = strchr(slash, '/')) != NULL; slash++)
        depth++;
    if (*target == '/' || *target == '\0')
        return false;
    for (const char *rest = target; *rest != '\0' && depth > 0; rest += strspn(rest, "/")) {
        const size_t size = strcspn(rest, "/");
        const size_t dots = strspn(rest, ".") == size ? size : 0;

        if (dots == 2 && has_descended)
            return false;
        depth -= dots == 2;
        has_descended |= dots != 1 && dots != 2;
        rest += size;
    }
    return depth > 0;
}

size_t entry_head_size(const struct entry *entry)
{
    return ENTRY_FIXED_SIZE + strlen(entry->path);
}

void entry_write(const struct entry *entry, struct writer *out)
{
    write_u32(out, (uint32_t)strlen(entry->path));
    write_u8(out, (uint8_t)entry->kind);
    write_u32(out, entry->mode);
    write_u64(out, entry->size);
    write_u64(out, entry->stamp);
    write_bytes(out, entry->path, strlen(entry->path));
}

uint64_t entry_size_wanted(struct reader in)
{
    return (uint64_t)ENTRY_FIXED_SIZE + read_u32(&in);
}

bool entry_read(struct reader in, struct entry *entry, struct failure *failure)
{
    const uint32_t path_size = read_u32(&in);
    const uint8_t kind = read_u8(&in);

    *entry = (struct entry){.kind = (enum entry_kind)kind, .mode = read_u32(&in)};
    entry->size = read_u64(&in);
    entry->stamp = read_u64(&in);

    const char *path = (const char *)read_bytes(&in, path_size);
    const uint64_t most = kind == ENTRY_FILE ? INT64_MAX : PATH_MAX - 1;

    if (in.failed || kind > ENTRY_LINK || memchr(path, '\0', path_size) != NULL ||
        entry->size > most || (kind != ENTRY_FILE && (kind == ENTRY_FOLDER) != (entry->size == 0)))
        return failure_set(failure, "its list of files is malformed");
    entry->path = memory_copy_text(path, path_size);
    if (path_check(entry->path, failure))
        return true;
    free(entry->path);
    return false;
}
