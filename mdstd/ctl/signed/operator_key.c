#include "ctl/signed/operator_key.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/key_file.h"
#include "ctl/base/complain.h"
#include "text/file.h"

#define PUBLIC_WORD "mdst-operator"
#define SECRET_WORD "mdst-operator-secret"

enum {
    MAX_FILE_SIZE = 65536
};

static void start_sodium(void)
{
    if (sodium_init() < 0)
        fail("libsodium cannot start");
}

static void format_line(const char *word, const uint8_t *key, char line[OPERATOR_LINE_SIZE])
{
    key_format(key, line + snprintf(line, OPERATOR_LINE_SIZE, "%s ", word));
}

void operator_key_generate(char secret[OPERATOR_LINE_SIZE], char public[OPERATOR_LINE_SIZE])
{
    struct secret_key key;
    uint8_t seed[crypto_sign_SEEDBYTES];

    start_sodium();
    key_generate(seed);
    crypto_sign_seed_keypair(key.public.bytes, key.bytes, seed);
    format_line(SECRET_WORD, seed, secret);
    format_line(PUBLIC_WORD, key.public.bytes, public);
    sodium_memzero(seed, sizeof seed);
    sodium_memzero(&key, sizeof key);
}

static char *cut_word(char **rest)
{
    char *word = text_skip_blanks(*rest);
    char *end = word;

    while (*end != '\0' && text_blank_size(end) == 0)
        end++;
    *rest = end + text_blank_size(end);
    *end = '\0';
    return word;
}

/* What follows the key is a remark. */
static bool parse_line(char *line, const char *wanted, struct operators *keys,
                       struct failure *failure)
{
    line[strcspn(line, "#;")] = '\0';

    const char *word = cut_word(&line);
    const bool is_wanted = strcmp(word, wanted) == 0;

    if (*word == '\0')
        return true;
    if (!is_wanted && strcmp(word, SECRET_WORD) == 0)
        return failure_set(failure, "this is the secret half of a key; hosts get its .pub file");
    if (!is_wanted && strcmp(word, PUBLIC_WORD) == 0)
        return failure_set(failure, "this is the public half of a key, which cannot sign");
    if (keys->count == MAX_OPERATORS)
        return failure_set(failure, "more than %d keys", MAX_OPERATORS);
    return (is_wanted && key_parse(cut_word(&line), keys->keys[keys->count++].bytes)) ||
           failure_set(failure, "not an operator's key; `mdstctl keygen --operator` makes one");
}

static bool read_keys(const char *path, const char *wanted, struct operators *keys,
                      struct failure *failure)
{
    const size_t before = keys->count;
    struct text_file file;
    unsigned number = 0;
    bool is_good = true;

    start_sodium();
    if (!text_file_read(&file, path, MAX_FILE_SIZE))
        return failure_set(failure, "%s: %s", path, file.problem);
    for (char *rest = file.text, *line; is_good && (line = text_next_line(&rest)) != NULL;) {
        number++;
        is_good = parse_line(line, wanted, keys, failure) ||
                  failure_prefix(failure, "%s:%u: ", path, number);
    }
    sodium_memzero(file.text, file.size);
    free(file.text);
    return is_good && (keys->count > before || failure_set(failure, "%s: holds no key", path));
}

void secret_key_load(const char *path, struct secret_key *key)
{
    struct operators seeds = {0};
    struct failure failure;
    struct stat file;

    if (path == NULL)
        path = getenv("MDST_OPERATOR_KEY");
    if (path == NULL || *path == '\0')
        fail_usage("name the operator's key with --key or $MDST_OPERATOR_KEY; "
                   "`mdstctl keygen --operator FILE` makes one");
    if (!read_keys(path, SECRET_WORD, &seeds, &failure))
        fail("%s", failure.text);
    if (stat(path, &file) == 0 && (file.st_mode & S_IROTH) != 0)
        complain("warning: other users can read %s", path);
    crypto_sign_seed_keypair(key->public.bytes, key->bytes, seeds.keys[0].bytes);
    sodium_memzero(&seeds, sizeof seeds);
}

bool operators_read(struct operators *operators, const char *path, struct failure *failure)
{
    struct stat file;

    if (stat(path, &file) == 0 && !S_ISREG(file.st_mode)) /* a FIFO must not hang a reload */
        return failure_set(failure, "%s: not a regular file", path);
    return read_keys(path, PUBLIC_WORD, operators, failure);
}

bool operators_have(const struct operators *operators, const struct public_key *key)
{
    for (size_t i = 0; i < operators->count; i++) {
        if (memcmp(operators->keys[i].bytes, key->bytes, sizeof key->bytes) == 0)
            return true;
    }
    return false;
}

struct key_title key_title(const struct public_key *key)
{
    char text[KEY_TEXT_SIZE];
    struct key_title title = {""};

    key_format(key->bytes, text);
    memcpy(title.text, text, sizeof title.text - 1);
    return title;
}

static crypto_sign_state absorb(const char *purpose, const void *bytes, size_t size)
{
    crypto_sign_state state;

    crypto_sign_init(&state);
    crypto_sign_update(&state, (const uint8_t *)purpose, strlen(purpose) + 1);
    crypto_sign_update(&state, bytes, size);
    return state;
}

void signature_make(const struct secret_key *key, const char *purpose, const void *bytes,
                    size_t size, uint8_t signature[SIGNATURE_SIZE])
{
    crypto_sign_state state = absorb(purpose, bytes, size);

    crypto_sign_final_create(&state, signature, NULL, key->bytes);
}

bool signature_is_good(const struct public_key *key, const char *purpose, const void *bytes,
                       size_t size, const uint8_t signature[SIGNATURE_SIZE])
{
    crypto_sign_state state = absorb(purpose, bytes, size);

    return crypto_sign_final_verify(&state, signature, key->bytes) == 0;
}
