/* The operator's Ed25519 keys. Each line of their files begins with a word that tells the halves
 * apart. */
#ifndef MDST_CTL_SIGNED_OPERATOR_KEY_H
#define MDST_CTL_SIGNED_OPERATOR_KEY_H

#include <sodium.h>

#include "base/failure.h"

enum {
    SIGNATURE_SIZE = crypto_sign_BYTES,
    MAX_OPERATORS = 64,
    OPERATOR_LINE_SIZE = 80,
};

struct public_key {
    uint8_t bytes[crypto_sign_PUBLICKEYBYTES];
};

struct secret_key {
    uint8_t bytes[crypto_sign_SECRETKEYBYTES];
    struct public_key public;
};

struct operators {
    struct public_key keys[MAX_OPERATORS];
    size_t count;
};

/* The beginning of a public key, as its file has it. */
struct key_title {
    char text[9];
};

/* The lines of a new key's two files. */
void operator_key_generate(char secret[OPERATOR_LINE_SIZE], char public[OPERATOR_LINE_SIZE]);

/* From the file, or if that is NULL from $MDST_OPERATOR_KEY. A failure ends mdstctl. */
void secret_key_load(const char *path, struct secret_key *key);

/* Adds those of a file. */
bool operators_read(struct operators *operators, const char *path, struct failure *failure);
bool operators_have(const struct operators *operators, const struct public_key *key);

struct key_title key_title(const struct public_key *key);

/* `purpose` is a fixed text, so that what was signed for one use is good for no other. */
void signature_make(const struct secret_key *key, const char *purpose, const void *bytes,
                    size_t size, uint8_t signature[SIGNATURE_SIZE]);
bool signature_is_good(const struct public_key *key, const char *purpose, const void *bytes,
                       size_t size, const uint8_t signature[SIGNATURE_SIZE]);

#endif
