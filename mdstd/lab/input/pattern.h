/* Extended regular expressions that ignore letter case, and in which ^ and $ bound each line. */
#ifndef MDST_LAB_INPUT_PATTERN_H
#define MDST_LAB_INPUT_PATTERN_H

#include <regex.h>
#include <stdbool.h>

/* Make it static, and give only the source: it is compiled on its first use. */
struct pattern {
    const char *source;
    bool is_compiled;
    regex_t compiled;
};

/* Looks only at the first few thousand bytes, which bounds the time. */
bool pattern_is_in(struct pattern *pattern, const char *text);

/* Looks at the start of every line, for a pattern that spans none. */
bool pattern_is_on_a_line(struct pattern *pattern, const char *text);

#endif
