#include "ctl/transfer/wire.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    FLAG_BUNDLE = 1,
    FLAG_SIGNED = 2,
};

struct topic receipt_topic(uint64_t transfer)
{
    struct topic topic;

    (void)snprintf(topic.text, sizeof topic.text, FILE_TOPIC ".%016" PRIx64, transfer);
    return topic;
}

static void write_text(struct writer *out, const char *text)
{
    write_u8(out, (uint8_t)strlen(text));
    write_bytes(out, text, strlen(text));
}

static void read_text(struct reader *in, char text[UINT8_MAX + 1])
{
    const size_t size = read_u8(in);
    const uint8_t *bytes = read_bytes(in, size);

    if (bytes == NULL || memchr(bytes, '\0', size) != NULL)
        in->failed = true;
    else
        *(char *)mempcpy(text, bytes, size) = '\0';
}

void notice_write(const struct notice *notice, struct writer *out)
{
    write_u8(out, (uint8_t)notice->kind);
    write_u64(out, notice->transfer);
    write_u64(out, notice->mark);
    write_u64(out, notice->offset);
    if (notice->kind != NOTICE_OFFER) {
        write_bytes(out, notice->chunk, notice->chunk_size);
    } else {
        write_u64(out, notice->size);
        write_u32(out, notice->mode);
        write_u64(out, notice->patience);
        write_text(out, notice->name);
        write_u8(out, notice->digest != NULL);
        if (notice->digest != NULL)
            write_bytes(out, notice->digest, DIGEST_SIZE);
        if (notice->is_new) {
            write_u8(out, (notice->is_bundle ? FLAG_BUNDLE : 0U) |
                              (notice->is_signed ? FLAG_SIGNED : 0U));
            write_u64(out, notice->stamp);
        }
    }
}

bool notice_read(struct reader in, struct notice *notice)
{
    const uint8_t kind = read_u8(&in);

    if (kind > NOTICE_ECHO)
        return false;
    *notice = (struct notice){.kind = (enum notice_kind)kind};
    notice->transfer = read_u64(&in);
    notice->mark = read_u64(&in);
    notice->offset = read_u64(&in);
    if (kind != NOTICE_OFFER) {
        notice->chunk = in.bytes;
        notice->chunk_size = in.left;
    } else {
        notice->size = read_u64(&in);
        notice->mode = read_u32(&in);
        notice->patience = usec_min(read_u64(&in), LONGEST_PATIENCE);
        read_text(&in, notice->name);
        if (read_u8(&in) != 0)
            notice->digest = read_bytes(&in, DIGEST_SIZE);
        notice->is_new = in.left > 0;
        if (notice->is_new) {
            const uint8_t flags = read_u8(&in);

            notice->is_bundle = (flags & FLAG_BUNDLE) != 0;
            notice->is_signed = (flags & FLAG_SIGNED) != 0;
            notice->stamp = read_u64(&in);
        }
    }
    return !in.failed && notice->size <= INT64_MAX && notice->chunk_size <= CHUNK_SIZE;
}

void receipt_write(const struct receipt *receipt, struct writer *out)
{
    write_u8(out, (uint8_t)receipt->standing);
    write_u64(out, receipt->receiver);
    write_u64(out, receipt->mark);
    write_u64(out, receipt->window);
    write_u64(out, receipt->held);
    write_text(out, receipt->reason);
    if (receipt->is_new)
        write_u64(out, receipt->stamp);
}

bool receipt_read(struct reader in, struct receipt *receipt)
{
    const uint8_t standing = read_u8(&in);

    if (standing > STANDING_FAILED)
        return false;
    receipt->standing = (enum standing)standing;
    receipt->receiver = read_u64(&in);
    receipt->mark = read_u64(&in);
    receipt->window = read_u64(&in);
    receipt->held = read_u64(&in);
    read_text(&in, receipt->reason);
    receipt->is_new = in.left > 0;
    receipt->stamp = receipt->is_new ? read_u64(&in) : 0;
    return !in.failed && receipt->receiver != 0;
}
