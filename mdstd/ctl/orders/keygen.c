/* keygen: the one command that needs no daemon. */
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/key_file.h"
#include "ctl/base/complain.h"
#include "ctl/orders/orders.h"
#include "ctl/signed/operator_key.h"
#include "render/field.h"

/* Never over another file: a lost key cannot be made again. */
static bool create_key_file(const char *path, const char *key, mode_t mode, struct failure *failure)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);

    if (fd < 0 && errno == EEXIST)
        return failure_set(failure, "%s exists already, and was left as it is", path);
    if (fd < 0)
        return failure_set(failure, "cannot create %s: %s", path, strerror(errno));
    if (dprintf(fd, "%s\n", key) < 0 || fsync(fd) < 0 || close(fd) < 0) {
        int error = errno;

        unlink(path);
        return failure_set(failure, "cannot write %s: %s", path, strerror(error));
    }
    return true;
}

/* Both files or neither. */
static void create_operator_key(const char *path)
{
    char secret[OPERATOR_LINE_SIZE];
    char public[OPERATOR_LINE_SIZE];
    char *public_path = field_format("%s.pub", path);
    struct failure failure;

    operator_key_generate(secret, public);
    if (!create_key_file(path, secret, S_IRUSR | S_IWUSR, &failure))
        fail("%s", failure.text);
    sodium_memzero(secret, sizeof secret);
    if (!create_key_file(public_path, public, S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH, &failure)) {
        unlink(path);
        fail("%s", failure.text);
    }
    free(public_path);
}

static void print_key(const char *key, bool as_json)
{
    struct stat output;

    if (fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode) && (output.st_mode & S_IRWXO))
        complain("warning: other users can read this file; `mdstctl keygen FILE` avoids that");
    printf(as_json ? "{\"key\":\"%s\"}\n" : "%s\n", key);
}

void run_keygen(const struct invocation *invocation)
{
    const bool has_file =
        invocation->operand_count > 0 && strcmp(invocation->operands[0], "-") != 0;
    char key[KEY_TEXT_SIZE];
    struct failure failure;

    if (invocation->options & OPTION_OPERATOR) {
        if (!has_file)
            fail_usage("usage: mdstctl keygen --operator FILE");
        create_operator_key(invocation->operands[0]);
        return;
    }
    if (sodium_init() < 0)
        fail("libsodium cannot start");
    key_generate_text(key);
    if (!has_file)
        print_key(key, invocation->json);
    else if (!create_key_file(invocation->operands[0], key, S_IRUSR | S_IWUSR, &failure))
        fail("%s", failure.text);
    sodium_memzero(key, sizeof key);
}
