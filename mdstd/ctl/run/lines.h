/* A node's bytes as text: in whole lines for a terminal, or as a JSON string. */
#ifndef MDST_CTL_RUN_LINES_H
#define MDST_CTL_RUN_LINES_H

#include <event2/buffer.h>

/* What is left of a stream's last piece. It starts as zeros. */
struct remnant {
    char *bytes;
    size_t size;
};

/*
 * Appends each line that is complete, escaped and after the prefix, so that no text can pose as
 * another node's. A very long one is broken. No bytes mean the stream's end.
 */
void lines_add(struct remnant *remnant, const char *bytes, size_t size, const char *prefix,
               struct evbuffer *out);

/* Prints a part of a JSON string, with U+FFFD for what is not UTF-8. No bytes mean the end. */
void string_print(struct remnant *remnant, const char *bytes, size_t size);

#endif
