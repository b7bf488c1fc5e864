#include "lab/input/pattern.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/message.h"

enum {
    SAMPLE_SIZE = 8192,
    LINE_SAMPLE_SIZE = 512,
    FLAGS = REG_EXTENDED | REG_ICASE | REG_NEWLINE | REG_NOSUB,
};

static bool matches(struct pattern *pattern, const char *text, size_t size)
{
    if (!pattern->is_compiled && regcomp(&pattern->compiled, pattern->source, FLAGS) != 0) {
        complain("out of memory");
        _Exit(EXIT_FAILURE);
    }
    pattern->is_compiled = true;

    char *sample = memory_copy_text(text, size);
    bool is_in = regexec(&pattern->compiled, sample, 0, NULL, 0) == 0;
    free(sample);
    return is_in;
}

bool pattern_is_in(struct pattern *pattern, const char *text)
{
    return matches(pattern, text, strnlen(text, SAMPLE_SIZE));
}

bool pattern_is_on_a_line(struct pattern *pattern, const char *text)
{
    for (size_t size; *text != '\0'; text += size + strspn(text + size, "\n")) {
        size = strcspn(text, "\n");
        if (matches(pattern, text, size < LINE_SAMPLE_SIZE ? size : LINE_SAMPLE_SIZE))
            return true;
    }
    return false;
}
