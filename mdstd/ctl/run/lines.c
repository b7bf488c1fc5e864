#include "ctl/run/lines.h"

#include <stdlib.h>
#include <string.h>

#include "base/bounds.h"
#include "base/memory.h"
#include "text/display.h"
#include "text/utf8.h"

enum {
    MAX_LINE_SIZE = MAX_MESSAGE_SIZE,
    MAX_CHARACTER_SIZE = 4,
    REPLACEMENT = 0xfffd,
};

static void extend(struct remnant *remnant, const char *bytes, size_t size)
{
    if (size == 0)
        return;
    remnant->bytes = memory_resize(remnant->bytes, remnant->size, remnant->size + size, 1);
    memcpy(remnant->bytes + remnant->size, bytes, size);
    remnant->size += size;
}

static void consume(struct remnant *remnant, size_t size)
{
    char *bytes = remnant->bytes;

    remnant->size -= size;
    remnant->bytes = remnant->size > 0 ? memory_copy(bytes + size, remnant->size) : NULL;
    free(bytes);
}

/* Tabs only move right, and commands lay out their output with them. */
static void add_line(const char *rest, size_t size, const char *prefix, struct evbuffer *out)
{
    evbuffer_add(out, prefix, strlen(prefix));
    for (const char *end = rest + size; rest < end;) {
        const char *tab = memchr(rest, '\t', (size_t)(end - rest));
        char *piece = display_escape(rest, (size_t)((tab != NULL ? tab : end) - rest));

        evbuffer_add(out, piece, strlen(piece));
        evbuffer_add(out, "\t", tab != NULL);
        free(piece);
        rest = tab != NULL ? tab + 1 : end;
    }
    evbuffer_add(out, "\n", 1);
}

void lines_add(struct remnant *remnant, const char *bytes, size_t size, const char *prefix,
               struct evbuffer *out)
{
    size_t done = 0;

    extend(remnant, bytes, size);
    while (done < remnant->size) {
        const char *line = remnant->bytes + done;
        const size_t left = remnant->size - done;
        const char *newline = memchr(line, '\n', left > MAX_LINE_SIZE ? MAX_LINE_SIZE + 1 : left);
        size_t line_size = newline != NULL ? (size_t)(newline - line) : left;

        if (line_size > MAX_LINE_SIZE) {
            line_size = utf8_valid_size(line, MAX_LINE_SIZE);
            line_size = MAX_LINE_SIZE - line_size < MAX_CHARACTER_SIZE ? line_size : MAX_LINE_SIZE;
        } else if (newline == NULL && size > 0) {
            break;
        }
        add_line(line, line_size, prefix, out);
        done += line_size + (newline != NULL);
    }
    consume(remnant, done);
}

static void print_character(uint32_t character)
{
    char bytes[MAX_CHARACTER_SIZE];

    if (character == '"' || character == '\\')
        printf("\\%c", (char)character);
    else if (character == '\n')
        (void)fputs("\\n", stdout);
    else if (display_is_harmless(character))
        (void)fwrite_unlocked(bytes, 1, utf8_write(character, bytes), stdout);
    else if (character <= 0xffff)
        printf("\\u%04x", character);
    else
        printf("\\u%04x\\u%04x", 0xd7c0 + (character >> 10), 0xdc00 + (character & 0x3ff));
}

void string_print(struct remnant *remnant, const char *bytes, size_t size)
{
    size_t done = 0;

    extend(remnant, bytes, size);
    while (remnant->size - done >= (size > 0 ? MAX_CHARACTER_SIZE : 1)) {
        uint32_t character = 0;
        const size_t step = utf8_decode(remnant->bytes + done, remnant->size - done, &character);

        print_character(step > 0 ? character : REPLACEMENT);
        done += step > 0 ? step : 1;
    }
    consume(remnant, done);
}
