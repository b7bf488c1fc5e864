/* Any bytes as an order, as what follows one, as a command's output and as a command's words. */

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/agent/command_words.h"
#include "ctl/run/lines.h"
#include "ctl/run/wire.h"
#include "ctl/signed/order.h"
#include "target.h"
#include "text/utf8.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_wire(struct reader in)
{
    uint8_t *bytes = memory_new(in.left + 1, 1);
    struct writer out = {.bytes = bytes, .capacity = in.left};
    struct run_report report;
    struct task task;

    (void)order_read(in, &(struct order){0});
    (void)verdict_read(in, &(struct verdict){0});
    if (task_read(in, &task))
        require(task.window <= LARGEST_WINDOW && task.words.bytes[task.words.left - 1] == '\0');
    if (run_report_read(in, &report)) {
        run_report_write(&report, &out);
        require(!out.failed && memcmp(bytes, in.bytes, out.size) == 0);
    }
    free(bytes);
}

static struct evbuffer *lines_in_pieces(const char *bytes, size_t size, size_t step)
{
    struct evbuffer *out = evbuffer_new();
    struct remnant remnant = {0};

    for (size_t at = 0; at < size; at += step)
        lines_add(&remnant, bytes + at, size - at < step ? size - at : step, ">", out);
    lines_add(&remnant, NULL, 0, ">", out);
    require(remnant.bytes == NULL);
    return out;
}

/* However the output was cut, the lines are the same, harmless, and each has the prefix. */
static void check_lines(const char *bytes, size_t size)
{
    struct evbuffer *whole = lines_in_pieces(bytes, size, size);
    struct evbuffer *pieces = lines_in_pieces(bytes, size, 7);
    const size_t length = evbuffer_get_length(whole);
    const char *text = (const char *)evbuffer_pullup(whole, -1);

    require(length == evbuffer_get_length(pieces) && (length > 0) == (size > 0));
    require(length == 0 || (memcmp(text, evbuffer_pullup(pieces, -1), length) == 0 &&
                            utf8_is_valid(text, length)));
    for (size_t i = 0; i < length; i++) {
        require((uint8_t)text[i] >= ' ' || text[i] == '\n' || text[i] == '\t');
        require(text[i] == '>' || (i > 0 && text[i - 1] != '\n'));
    }
    evbuffer_free(whole);
    evbuffer_free(pieces);
}

static void check_words(const char *bytes, size_t size)
{
    char *text = utf8_repair(bytes, size);
    struct command_words words;
    struct failure failure;

    command_words_protect(text);
    if (command_words_split(text, &words, &failure))
        require(words.bytes[words.size - 1] == '\0' && utf8_is_valid(words.bytes, words.size));
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    require(sodium_init() >= 0);
    check_wire((struct reader){.bytes = data, .left = size});
    check_lines((const char *)data, size);
    check_words((const char *)data, size);
    return 0;
}
