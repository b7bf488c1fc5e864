#include "ctl/fetch/wish.h"

#include <inttypes.h>
#include <stdio.h>

struct topic wish_topic(uint64_t id)
{
    struct topic topic;

    (void)snprintf(topic.text, sizeof topic.text, GET_TOPIC ".%016" PRIx64, id);
    return topic;
}

void wish_write(const struct wish *wish, struct writer *out)
{
    write_u64(out, wish->patience);
    write_u64(out, wish->rate);
    write_bytes(out, wish->asker, strlen(wish->asker) + 1);
    write_bytes(out, wish->path, strlen(wish->path) + 1);
}

static bool read_string(struct reader *in, char *text, size_t capacity)
{
    const size_t size = strnlen((const char *)in->bytes, in->left) + 1;
    const uint8_t *bytes = read_bytes(in, size);

    if (bytes == NULL || size == 1 || size > capacity)
        return false;
    memcpy(text, bytes, size);
    return true;
}

bool wish_read(struct reader in, struct wish *wish)
{
    wish->patience = usec_min(read_u64(&in), LONGEST_PATIENCE);
    wish->rate = read_u64(&in);
    return read_string(&in, wish->asker, sizeof wish->asker) &&
           read_string(&in, wish->path, sizeof wish->path) && !in.failed;
}
