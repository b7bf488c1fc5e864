#include "config/key_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "text/file.h"

enum {
    MAX_KEY_FILE_SIZE = 65536
};

void key_generate(uint8_t key[KEY_SIZE])
{
    randombytes_buf(key, KEY_SIZE);
}

void key_generate_text(char text[KEY_TEXT_SIZE])
{
    uint8_t key[KEY_SIZE];

    key_generate(key);
    key_format(key, text);
    sodium_memzero(key, sizeof key);
}

void key_format(const uint8_t key[KEY_SIZE], char text[KEY_TEXT_SIZE])
{
    sodium_bin2base64(text, KEY_TEXT_SIZE, key, KEY_SIZE, sodium_base64_VARIANT_ORIGINAL);
}

bool key_parse(const char *text, uint8_t key[KEY_SIZE])
{
    size_t size = 0;

    return sodium_base642bin(key, KEY_SIZE, text, strlen(text), NULL, &size, NULL,
                             sodium_base64_VARIANT_ORIGINAL) == 0 &&
           size == KEY_SIZE;
}

bool key_is_in_text(const char *text, size_t size)
{
    char part[KEY_TEXT_SIZE] = "";
    uint8_t key[KEY_SIZE];

    for (size_t end = sizeof part - 1; end <= size; end++) {
        if (text[end - 1] != '=') /* the padding that ends every key */
            continue;
        memcpy(part, text + end - (sizeof part - 1), sizeof part - 1);
        if (key_parse(part, key))
            return true;
    }
    return false;
}

static bool parse_lines(char *rest, const char *path, struct keyring *keyring,
                        struct failure *failure)
{
    unsigned number = 0;

    *keyring = (struct keyring){0};
    for (char *line = text_next_line(&rest); line != NULL; line = text_next_line(&rest)) {
        number++;
        line[strcspn(line, "#;")] = '\0';
        line = text_trim(line);
        if (*line == '\0')
            continue;
        if (keyring->count == MAX_KEYS)
            return failure_set(failure, "%s:%u: more than %d keys", path, number, MAX_KEYS);
        if (!key_parse(line, keyring->keys[keyring->count++]))
            return failure_set(failure,
                               "%s:%u: not a base64 key of %d bytes; `mdstctl keygen` makes one",
                               path, number, KEY_SIZE);
    }
    if (keyring->count == 0)
        return failure_set(failure, "%s: holds no key; `mdstctl keygen` makes one", path);
    return true;
}

static bool read_open_file(int fd, const char *path, struct keyring *keyring, bool *is_exposed,
                           struct failure *failure)
{
    struct stat status;
    struct text_file file;

    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode))
        return failure_set(failure, "%s: not a regular file", path);
    if (!text_file_read_fd(&file, fd, MAX_KEY_FILE_SIZE))
        return failure_set(failure, "%s: %s", path, file.problem);
    if (is_exposed != NULL)
        *is_exposed = (status.st_mode & (S_IROTH | S_IWOTH)) != 0;

    bool parsed = parse_lines(file.text, path, keyring, failure);

    sodium_memzero(file.text, file.size);
    free(file.text);
    return parsed;
}

bool key_file_read(const char *path, struct keyring *keyring, bool *is_exposed,
                   struct failure *failure)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* a FIFO must not hang a reload */

    if (fd < 0)
        return failure_set(failure, "%s: %s", path, strerror(errno));

    bool done = read_open_file(fd, path, keyring, is_exposed, failure);

    close(fd);
    return done;
}

static bool write_keys(int fd, const struct keyring *keyring)
{
    char text[KEY_TEXT_SIZE];
    bool written = true;

    for (size_t i = 0; i < keyring->count && written; i++) {
        key_format(keyring->keys[i], text);
        written = dprintf(fd, "%s\n", text) == KEY_TEXT_SIZE;
    }
    sodium_memzero(text, sizeof text);
    return written;
}

bool key_file_write(const char *path, const struct keyring *keyring, struct failure *failure)
{
    char draft[PATH_MAX];

    if (snprintf(draft, sizeof draft, "%s.XXXXXX", path) >= PATH_MAX)
        return failure_set(failure, "%s: %s", path, strerror(ENAMETOOLONG));

    int fd = mkostemp(draft, O_CLOEXEC);

    if (fd < 0)
        return failure_set(failure, "%s: %s", path, strerror(errno));

    bool written = write_keys(fd, keyring);

    if (close(fd) == 0 && written && rename(draft, path) == 0)
        return true;
    failure_set(failure, "%s: %s", path, strerror(errno));
    unlink(draft);
    return false;
}
