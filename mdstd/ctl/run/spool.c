#include "ctl/run/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bounds.h"
#include "base/memory.h"
#include "ctl/base/complain.h"
#include "render/field.h"

enum {
    MAX_HEAD_SIZE = 2048
};

struct block {
    uint64_t next;
    uint64_t size; /* of the bytes that follow */
};

/* Not /tmp, which is often memory. */
static const char *spool_folder(void)
{
    const char *folder = getenv("TMPDIR");

    if (folder != NULL && *folder != '\0')
        return folder;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

_Noreturn static void fail_spool(void)
{
    fail("cannot keep the output in %s: %s; set $TMPDIR, or use --lines or --output",
         spool_folder(), strerror(errno));
}

static void spool_open(struct spool *spool)
{
    char *path = field_format("%s/mdstctl.XXXXXX", spool_folder());

    spool->fd = mkostemp(path, O_CLOEXEC);
    if (spool->fd < 0)
        fail_spool();
    unlink(path);
    free(path);
    spool->size = 1;
}

static void put(const struct spool *spool, const void *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        const ssize_t more =
            pwrite(spool->fd, (const char *)bytes + done, size - done, (off_t)(offset + done));

        if (more <= 0)
            fail_spool();
        done += (size_t)more;
    }
}

void tape_append(struct spool *spool, struct tape *tape, struct reader piece)
{
    if (tape->first == 0 && tape->head_size + piece.left <= MAX_HEAD_SIZE) {
        tape->head = memory_resize(tape->head, tape->head_size, tape->head_size + piece.left, 1);
        memcpy(tape->head + tape->head_size, piece.bytes, piece.left);
        tape->head_size += piece.left;
        return;
    }
    if (spool->size == 0)
        spool_open(spool);

    const uint64_t place = spool->size;

    put(spool, &(struct block){.size = piece.left}, sizeof(struct block), place);
    put(spool, piece.bytes, piece.left, place + sizeof(struct block));
    spool->size += sizeof(struct block) + piece.left;
    if (tape->first == 0)
        tape->first = place;
    else
        put(spool, &place, sizeof place, tape->last);
    tape->last = place;
}

void tape_play(const struct spool *spool, const struct tape *tape, piece_reader *take,
               void *context)
{
    static char bytes[MAX_MESSAGE_SIZE];

    if (tape->head_size > 0)
        take(context, (const char *)tape->head, tape->head_size);
    for (struct block block = {.next = tape->first}; block.next != 0;) {
        const off_t place = (off_t)block.next;

        if (pread(spool->fd, &block, sizeof block, place) != sizeof block ||
            block.size > sizeof bytes ||
            pread(spool->fd, bytes, (size_t)block.size, place + (off_t)sizeof block) !=
                (ssize_t)block.size)
            fail_spool();
        take(context, bytes, (size_t)block.size);
    }
}

void tape_free(struct tape *tape)
{
    free(tape->head);
}

void spool_free(struct spool *spool)
{
    if (spool->size > 0)
        close(spool->fd);
}
