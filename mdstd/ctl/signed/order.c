#include "ctl/signed/order.h"

#include <time.h>

#define PURPOSE "mdstctl order 1"

usec_t order_clock(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return (usec_t)now.tv_sec * SECOND + (usec_t)now.tv_nsec / 1000;
}

/* Never 0, which stands for a node that was gone. */
uint64_t order_mark(const struct order *order, const char *address)
{
    uint8_t salt[crypto_generichash_KEYBYTES_MIN] = {0};
    uint8_t hash[crypto_generichash_BYTES_MIN];

    write_u64(&(struct writer){.bytes = salt, .capacity = sizeof salt}, order->id);
    crypto_generichash(hash, sizeof hash, (const uint8_t *)address, strlen(address), salt,
                       sizeof salt);
    return read_u64(&(struct reader){.bytes = hash, .left = sizeof hash}) | 1;
}

size_t order_find(const struct order *order, uint64_t mark)
{
    struct reader marks = order->marks;

    for (size_t place = 0; marks.left > 0; place++) {
        if (read_u64(&marks) == mark)
            return place;
    }
    return SIZE_MAX;
}

bool order_write(const struct order *order, const struct choice *choice,
                 const struct secret_key *key, struct writer *out)
{
    uint8_t *signature = out->bytes + out->size;

    write_bytes(out, (uint8_t[SIGNATURE_SIZE]){0}, SIGNATURE_SIZE);

    const size_t start = out->size;

    write_bytes(out, key->public.bytes, sizeof key->public.bytes);
    write_u8(out, (uint8_t)order->kind);
    write_u64(out, order->id);
    write_u64(out, order_clock());
    write_u32(out, (uint32_t)choice->count);
    for (size_t i = 0; i < choice->count; i++) {
        const struct chosen *node = &choice->nodes[i];

        write_u64(out, node->is_gone ? 0 : order_mark(order, chosen_address(node)));
    }
    write_bytes(out, order->body.bytes, order->body.left);
    if (!out->failed)
        signature_make(key, PURPOSE, out->bytes + start, out->size - start, signature);
    return !out->failed;
}

bool order_read(struct reader in, struct order *order)
{
    const uint8_t *signature = read_bytes(&in, SIGNATURE_SIZE);
    const struct reader covered = in;
    const uint8_t *key = read_bytes(&in, sizeof order->key.bytes);

    order->kind = (enum order_kind)read_u8(&in);
    order->id = read_u64(&in);
    order->time = read_u64(&in);

    const uint32_t count = read_u32(&in);

    if (in.failed || count > in.left / sizeof(uint64_t))
        return false;
    order->marks = (struct reader){.left = count * sizeof(uint64_t)};
    order->marks.bytes = read_bytes(&in, order->marks.left);
    order->body = in;
    memcpy(order->key.bytes, key, sizeof order->key.bytes);
    return signature_is_good(&order->key, PURPOSE, covered.bytes, covered.left, signature);
}
