/* What is sent, as one run of bytes. It is hashed as it is first read, and must not change. */
#ifndef MDST_CTL_TRANSFER_SOURCE_H
#define MDST_CTL_TRANSFER_SOURCE_H

#include <jansson.h>

#include "ctl/files/entry.h"

struct source {
    struct piece *pieces;
    size_t count;
    size_t list_size;
    bool is_bundle;
    const struct entry *first;
    char name[NAME_MAX + 1]; /* for people; of a bundle, it ends with a slash */
    uint64_t size;
    json_t *omitted; /* a line for each thing in a folder that cannot be sent */
    bool may_grow;   /* as a log does; what it has gained is then not sent */

    int fd;
    size_t open_piece;
    crypto_generichash_state *hash;
    uint64_t hashed;
    bool has_digest;
    uint8_t digest[DIGEST_SIZE];
};

/* Takes files and folders. Whatever it returns, the source has to be closed. */
bool source_open(struct source *source, const char *const *paths, size_t count,
                 struct failure *failure);
void source_close(struct source *source);

/* No byte may be skipped before it has been read once. */
bool source_read(struct source *source, uint64_t offset, uint8_t *bytes, size_t size,
                 struct failure *failure);

#endif
