/* The bytes of a message, question or answer, which the control socket has as `text` or `data`. */
#ifndef MDST_CTL_MESSAGES_PAYLOAD_H
#define MDST_CTL_MESSAGES_PAYLOAD_H

#include <jansson.h>
#include <stdbool.h>

#include "base/bounds.h"

struct payload {
    size_t size;
    char bytes[MAX_MESSAGE_SIZE];
};

/* Both fail if the payload would be too long. The second returns false if nothing was left. */
void payload_join_words(struct payload *payload, char *const *words, int count);
bool payload_read_input(struct payload *payload);

/* A line of standard input, or as much of it as fits. False at the end. */
bool payload_read_line(struct payload *payload, bool *is_cut);
/* Makes it text, with U+FFFD for what is not. Returns whether there was any such. */
bool payload_repair(struct payload *payload, bool *is_cut);

/* How many bytes at the start are UTF-8 with no NUL. */
size_t payload_text_size(const struct payload *payload);

/* Adds it as `text` if it is that, and else as `data`. */
void payload_put(const struct payload *payload, json_t *request);
void payload_get(struct payload *payload, const json_t *line);

enum tabs {
    ESCAPE_TABS,
    KEEP_TABS, /* They only move right, and commands lay out their output with them. */
};

/* Escaped, with the prefix on every line, so that no text can pose as another node's. */
void payload_print(const struct payload *payload, const char *prefix, enum tabs tabs);

/* The same after the label that the line has. */
void payload_print_from(const json_t *line, const char *bytes, size_t size);

/* For --raw: fails on a terminal, which a peer's bytes could steer. */
void payload_require_file_output(void);

#endif
