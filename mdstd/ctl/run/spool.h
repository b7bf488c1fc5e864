/* Streams of any size, kept until they are printed. All but their starts share one nameless file.
 */
#ifndef MDST_CTL_RUN_SPOOL_H
#define MDST_CTL_RUN_SPOOL_H

#include "base/bytes.h"

/* Both start as zeros. */
struct spool {
    int fd; /* once it has a size */
    uint64_t size;
};

struct tape {
    uint8_t *head;
    size_t head_size;
    uint64_t first, last; /* of its blocks in the file, which are chained; 0 for none */
};

typedef void piece_reader(void *context, const char *bytes, size_t size);

/* A failure of either ends mdstctl. A piece has at most MAX_MESSAGE_SIZE bytes. */
void tape_append(struct spool *spool, struct tape *tape, struct reader piece);
void tape_play(const struct spool *spool, const struct tape *tape, piece_reader *take,
               void *context);

static inline bool tape_is_empty(const struct tape *tape)
{
    return tape->head_size == 0 && tape->first == 0;
}

void tape_free(struct tape *tape);
void spool_free(struct spool *spool);

#endif
