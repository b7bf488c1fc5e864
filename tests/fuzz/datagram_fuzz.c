/* Datagrams: raw ones from a stranger, and any plain text under a good seal. */
#include <sodium.h>
#include <stdlib.h>

#include "target.h"
#include "triangle.h"

enum {
    NONCE_SIZE = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES,
    TAG_SIZE = crypto_aead_xchacha20poly1305_ietf_ABYTES,
    GREETING_CLEAR_SIZE = 2 + NONCE_SIZE,
    SEGMENT_CLEAR_SIZE = 2 + 4,
    ECHO_OFFSET = 3 + 8,
};

static const struct link *victim_link(const struct strike *strike)
{
    return &port_at(strike->net, 0, strike->neighbor)->link;
}

static enum receipt hand_in(const struct strike *strike, const uint8_t *bytes, size_t size)
{
    return node_receive(node_at(strike->net, 0), strike->net->ways[0][strike->neighbor].port, bytes,
                        size, strike->net->now);
}

/* Without the key nothing is believed, and nothing is disturbed. */
static void send_raw(const struct strike *strike)
{
    const uint64_t session = link_session(victim_link(strike));
    const uint64_t changes = node_at(strike->net, 0)->self.changes;
    const enum receipt receipt = hand_in(strike, strike->bytes, strike->size);

    if (receipt == RECEIPT_ACCEPTED || receipt == RECEIPT_GREETING ||
        greeting_is_authentic(&strike->net->keyring, strike->bytes, strike->size) ||
        link_session(victim_link(strike)) != session ||
        node_at(strike->net, 0)->self.changes != changes)
        abort();
}

static bool fits(const struct strike *strike, size_t clear_size)
{
    return strike->size <= MAX_DATAGRAM_SIZE - clear_size - TAG_SIZE;
}

static void send_resealed(const struct strike *strike, const uint8_t *datagram, size_t clear_size)
{
    if (hand_in(strike, datagram, clear_size + strike->size + TAG_SIZE) == RECEIPT_UNOPENED)
        abort(); /* this file no longer seals as link/wire.c does */
}

/* Both keep the clear part of a real datagram, and replace all that is sealed. */
static void send_greeting(const struct strike *strike)
{
    uint8_t datagram[MAX_DATAGRAM_SIZE];

    if (!fits(strike, GREETING_CLEAR_SIZE))
        return;
    greeting_seal(&(struct greeting){0}, &strike->net->keyring,
                  &node_at(strike->net, 0)->self.driver.entropy, datagram);
    crypto_aead_xchacha20poly1305_ietf_encrypt(datagram + GREETING_CLEAR_SIZE, NULL, strike->bytes,
                                               strike->size, datagram, GREETING_CLEAR_SIZE, NULL,
                                               datagram + 2, strike->net->keyring.keys[0]);
    send_resealed(strike, datagram, GREETING_CLEAR_SIZE);
}

/* What opens a session is full-size and echoes the victim's candidate, which is hard to guess. */
static void send_echo(const struct strike *strike)
{
    uint8_t plain[MAX_DATAGRAM_SIZE - GREETING_CLEAR_SIZE - TAG_SIZE] = {0};
    struct writer echo = {.bytes = plain + ECHO_OFFSET, .capacity = sizeof(uint64_t)};
    struct strike padded = *strike;

    memcpy(plain, strike->bytes, strike->size < sizeof plain ? strike->size : sizeof plain);
    write_u64(&echo, victim_link(strike)->handshake.candidate);
    padded.bytes = plain;
    padded.size = sizeof plain;
    send_greeting(&padded);
}

static void send_segment(const struct strike *strike, uint32_t advance)
{
    const struct session *session = &victim_link(strike)->session;
    const struct direction inward = session_inward(session);
    const struct segment empty = {.counter = session->peer_counter + advance};
    const uint8_t *shared_key = strike->net->keyring.keys[0];
    uint8_t datagram[MAX_DATAGRAM_SIZE];
    uint8_t *sealed = datagram + SEGMENT_CLEAR_SIZE;
    uint8_t key[KEY_SIZE];
    uint8_t nonce[NONCE_SIZE];
    struct writer writer = {.bytes = nonce, .capacity = sizeof nonce};

    if (!fits(strike, SEGMENT_CLEAR_SIZE))
        return;
    if (inward.secret == NULL)
        write_u64(&writer, inward.sender);
    write_u64(&writer, inward.receiver + (inward.secret != NULL ? scramble(inward.sender) : 0));
    write_u64(&writer, empty.counter);
    segment_seal(&empty, &strike->net->keyring, inward, datagram);
    if (inward.secret == NULL) {
        crypto_aead_xchacha20poly1305_ietf_encrypt(sealed, NULL, strike->bytes, strike->size,
                                                   datagram, SEGMENT_CLEAR_SIZE, NULL, nonce,
                                                   shared_key);
    } else {
        keys_for_segment(key, inward.secret, shared_key);
        crypto_aead_chacha20poly1305_ietf_encrypt(sealed, NULL, strike->bytes, strike->size,
                                                  datagram, SEGMENT_CLEAR_SIZE, NULL, nonce, key);
    }
    send_resealed(strike, datagram, SEGMENT_CLEAR_SIZE);
}

static void send_datagram(const struct strike *strike)
{
    if (strike->variant == 0)
        send_raw(strike);
    else if (strike->variant == 1 && strike->size % 2 == 1)
        send_echo(strike);
    else if (strike->variant == 1)
        send_greeting(strike);
    else
        send_segment(strike, strike->variant == 2 ? 1 : UINT32_MAX / 2);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    triangle_play(data, size, send_datagram);
    return 0;
}
