/* Key files: one base64 key of 32 bytes per line. No message here ever quotes a key. */
#ifndef MDST_CONFIG_KEY_FILE_H
#define MDST_CONFIG_KEY_FILE_H

#include <stdbool.h>

#include "base/failure.h"
#include "link/keyring.h"

enum {
    KEY_TEXT_SIZE = 45 /* with the terminator */
};

/* Call sodium_init() before these two. */
void key_generate(uint8_t key[KEY_SIZE]);
void key_generate_text(char text[KEY_TEXT_SIZE]);

void key_format(const uint8_t key[KEY_SIZE], char text[KEY_TEXT_SIZE]);
bool key_parse(const char *text, uint8_t key[KEY_SIZE]);

/* For keeping a key that was pasted in the wrong place out of a message. */
bool key_is_in_text(const char *text, size_t size);

/* Skips blank lines and comments. `is_exposed`, unless NULL, tells if any user has access. */
bool key_file_read(const char *path, struct keyring *keyring, bool *is_exposed,
                   struct failure *failure);

/* Replaces the file in one step with one that only its owner can read. */
bool key_file_write(const char *path, const struct keyring *keyring, struct failure *failure);

#endif
