#include "ctl/messages/payload.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "ctl/base/complain.h"
#include "render/field.h"
#include "text/display.h"
#include "text/utf8.h"

static void append(struct payload *payload, char byte)
{
    if (payload->size == sizeof payload->bytes)
        fail("the message is longer than %d bytes, and was not sent", MAX_MESSAGE_SIZE);
    payload->bytes[payload->size++] = byte;
}

void payload_join_words(struct payload *payload, char *const *words, int count)
{
    payload->size = 0;
    for (int i = 0; i < count; i++) {
        if (i > 0)
            append(payload, ' ');
        for (const char *byte = words[i]; *byte; byte++)
            append(payload, *byte);
    }
}

static bool read_until(struct payload *payload, int delimiter, bool *is_cut)
{
    int byte;

    payload->size = 0;
    while ((byte = getchar()) != EOF && byte != delimiter) {
        if (is_cut != NULL && payload->size == sizeof payload->bytes)
            *is_cut = true;
        else
            append(payload, (char)byte);
    }
    if (ferror(stdin))
        fail("cannot read standard input: %s", strerror(errno));
    return byte != EOF || payload->size > 0;
}

bool payload_read_input(struct payload *payload)
{
    return read_until(payload, EOF, NULL);
}

bool payload_read_line(struct payload *payload, bool *is_cut)
{
    *is_cut = false;
    return read_until(payload, '\n', is_cut);
}

bool payload_repair(struct payload *payload, bool *is_cut)
{
    if (payload_text_size(payload) == payload->size)
        return false;

    char *text = utf8_repair(payload->bytes, payload->size);

    payload->size = utf8_valid_size(text, strnlen(text, sizeof payload->bytes));
    *is_cut |= text[payload->size] != '\0';
    memcpy(payload->bytes, text, payload->size);
    free(text);
    return true;
}

size_t payload_text_size(const struct payload *payload)
{
    return utf8_valid_size(payload->bytes, strnlen(payload->bytes, payload->size));
}

void payload_put(const struct payload *payload, json_t *request)
{
    if (payload_text_size(payload) == payload->size) {
        json_object_set_new(request, "text", json_stringn(payload->bytes, payload->size));
        return;
    }

    size_t size = sodium_base64_encoded_len(payload->size, sodium_base64_VARIANT_ORIGINAL);
    char *data = memory_new(size, 1);
    sodium_bin2base64(data, size, (const unsigned char *)payload->bytes, payload->size,
                      sodium_base64_VARIANT_ORIGINAL);
    json_object_set_new(request, "data", json_string(data));
    free(data);
}

void payload_get(struct payload *payload, const json_t *line)
{
    const json_t *text = json_object_get(line, "text");
    const json_t *data = json_object_get(line, "data");

    payload->size = 0;
    if (json_is_string(text)) {
        size_t size = json_string_length(text);

        /* Only a peer that sends invalid text, which the daemon repairs, can pass the limit. */
        payload->size = size < sizeof payload->bytes ? size : sizeof payload->bytes;
        memcpy(payload->bytes, json_string_value(text), payload->size);
    } else if (json_is_string(data) &&
               sodium_base642bin((unsigned char *)payload->bytes, sizeof payload->bytes,
                                 json_string_value(data), json_string_length(data), NULL,
                                 &payload->size, NULL, sodium_base64_VARIANT_ORIGINAL) != 0) {
        fail("the daemon sent data that is too long, or not base64");
    }
}

static void print_line(const char *rest, const char *end, enum tabs tabs)
{
    while (rest < end) {
        const char *tab = tabs == KEEP_TABS ? memchr(rest, '\t', (size_t)(end - rest)) : NULL;
        char *piece = display_escape(rest, (size_t)((tab ? tab : end) - rest));

        printf("%s%s", piece, tab ? "\t" : "");
        free(piece);
        rest = tab ? tab + 1 : end;
    }
    putchar('\n');
}

static void print_lines(const char *rest, size_t size, const char *prefix, enum tabs tabs)
{
    const char *end = rest + size;

    do {
        const char *newline = memchr(rest, '\n', (size_t)(end - rest));

        fputs(prefix, stdout);
        print_line(rest, newline ? newline : end, tabs);
        rest = newline ? newline + 1 : end;
    } while (rest < end);
}

void payload_print(const struct payload *payload, const char *prefix, enum tabs tabs)
{
    print_lines(payload->bytes, payload->size, prefix, tabs);
}

void payload_print_from(const json_t *line, const char *bytes, size_t size)
{
    char *label = field_text(line, "label");
    char *prefix = field_format("%s: ", label);

    print_lines(size > 0 ? bytes : "", size, prefix, ESCAPE_TABS);
    free(prefix);
    free(label);
}

void payload_require_file_output(void)
{
    if (isatty(STDOUT_FILENO))
        fail_usage("--raw does not write to a terminal; redirect the output");
}
