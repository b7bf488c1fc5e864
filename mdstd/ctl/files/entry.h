/*
 * One file, folder or link of a transfer. A single file travels as its bytes. Anything more is a
 * bundle: for each entry its head and then its bytes, with a folder before what is in it.
 */
#ifndef MDST_CTL_FILES_ENTRY_H
#define MDST_CTL_FILES_ENTRY_H

#include <limits.h>
#include <sodium.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/failure.h"

#define HIDDEN_PREFIX ".mdstctl-draft-"

enum {
    DIGEST_SIZE = crypto_generichash_BYTES_MAX, /* BLAKE2b, as b2sum has it */
    ENTRY_FIXED_SIZE = 1 + 4 + 8 + 8 + 4,       /* of a head, before its path */
    MAX_ENTRY_HEAD_SIZE = ENTRY_FIXED_SIZE + PATH_MAX,
    MAX_LIST_SIZE = 64 << 20, /* of all heads of a bundle */
};

/* These numbers are on the wire. */
enum entry_kind {
    ENTRY_FILE,
    ENTRY_FOLDER,
    ENTRY_LINK, /* its bytes are its target */
};

struct entry {
    enum entry_kind kind;
    uint32_t mode;
    uint64_t size;
    uint64_t stamp; /* by which a receiver knows the very source; 0 from an older release */
    char *path;     /* below the receiver's folder */
};

/* Never 0. It changes when the file is written to or replaced. */
uint64_t file_stamp(const struct stat *file);

/* A random id, never 0. It also readies the hash functions. */
uint64_t draw_id(void);

/* To be freed. It stands apart, since it needs more alignment than malloc() gives. */
crypto_generichash_state *hash_create(void);

bool name_is_hidden(const char *name);
bool name_check(const char *name, struct failure *failure);
bool path_check(const char *path, struct failure *failure);

/* Whether a link at that path leads nowhere but below the path's first folder. */
bool link_stays_inside(const char *path, const char *target);

size_t entry_head_size(const struct entry *entry);
void entry_write(const struct entry *entry, struct writer *out);

/* How long the head is that begins with these bytes, as far as they show. */
uint64_t entry_size_wanted(struct reader in);
/* Takes any bytes. On success the path has been checked, and is to be freed. */
bool entry_read(struct reader in, struct entry *entry, struct failure *failure);

#endif
