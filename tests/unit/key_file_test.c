#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/key_file.h"

#define KEY "QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVowMTIzNDU="
#define THREE_KEYS KEY "\n" KEY "\n" KEY "\n"

static char path[] = "/tmp/mdst-key-XXXXXX";

static bool read_text(const char *text, struct keyring *keyring, struct failure *failure)
{
    FILE *file = fopen(path, "w");

    assert_non_null(file);
    (void)fputs(text, file);
    (void)fclose(file);
    return key_file_read(path, keyring, NULL, failure);
}

static void a_written_file_is_private_and_reads_back(void **state)
{
    struct keyring written = {.count = 2};
    struct keyring read;
    struct failure failure;
    bool is_exposed = true;

    (void)state;
    key_generate(written.keys[0]);
    key_generate(written.keys[1]);
    assert_memory_not_equal(written.keys[0], written.keys[1], KEY_SIZE);
    assert_int_equal(chmod(path, 0644), 0);
    assert_true(key_file_write(path, &written, &failure));
    assert_true(key_file_read(path, &read, &is_exposed, &failure));
    assert_memory_equal(&read, &written, sizeof read);
    assert_false(is_exposed);
    assert_int_equal(chmod(path, 0604), 0);
    assert_true(key_file_read(path, &read, &is_exposed, &failure));
    assert_true(is_exposed);
}

static void marks_comments_and_line_ends_do_not_matter(void **state)
{
    struct keyring keyring;
    struct failure failure;

    (void)state;
    assert_true(read_text("\xef\xbb\xbf# new\r\n  " KEY " ; mine\r\n\r\n" KEY, &keyring, &failure));
    assert_int_equal(keyring.count, 2);
    assert_memory_equal(keyring.keys[1], "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345", KEY_SIZE);
}

static void assert_refused(const char *text, const char *words)
{
    struct keyring keyring;
    struct failure failure;

    assert_false(read_text(text, &keyring, &failure));
    assert_non_null(strstr(failure.text, words));
    assert_null(strstr(failure.text, "QUJDREVG"));
}

static void a_bad_file_is_refused_without_quoting_it(void **state)
{
    (void)state;
    assert_refused("# none\n", "holds no key");
    assert_refused(KEY "\nQUJDREVG\n", ":2: not a base64 key of 32 bytes");
    assert_refused(KEY " " KEY "\n", ":1: not a base64 key");
    assert_refused("QUJD" KEY "\n", ":1: not a base64 key");
    assert_refused(THREE_KEYS THREE_KEYS THREE_KEYS, ":9: more than 8 keys");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_written_file_is_private_and_reads_back),
        cmocka_unit_test(marks_comments_and_line_ends_do_not_matter),
        cmocka_unit_test(a_bad_file_is_refused_without_quoting_it),
    };

    if (sodium_init() < 0 || close(mkstemp(path)) != 0)
        return EXIT_FAILURE;

    int failed = cmocka_run_group_tests(tests, NULL, NULL);

    unlink(path);
    return failed;
}
