/* Writing files. Each function complains and returns false if it fails. */
#ifndef MDST_LAB_OUTPUT_H
#define MDST_LAB_OUTPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* A text that is built by printing to `stream`. */
struct memory_text {
    FILE *stream;
    char *bytes; /* valid, terminated and the caller's to free once it is closed */
    size_t size;
};

void memory_text_open(struct memory_text *text);
void memory_text_close(struct memory_text *text);

/* Replaces the file in one step, unless it has these contents already. */
bool output_write(const char *path, const char *bytes, size_t size);

/* Makes the folder and those above it, where they are missing. */
bool output_make_folder(const char *path);

#endif
