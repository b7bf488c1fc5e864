/* How the control protocol writes lengths, names and text as JSON. */
#ifndef MDST_CONTROL_VALUE_H
#define MDST_CONTROL_VALUE_H

#include <jansson.h>
#include <stddef.h>
#include <stdint.h>

#include "graph/length.h"

/* One line, and 0.1 as 0.1. */
#define REPLY_DUMP_FLAGS (JSON_COMPACT | JSON_REAL_PRECISION(15))

enum {
    NAME_TEXT_SIZE = 17
};

/* Sixteen hex digits, so that names sort as text the way they do as numbers. */
void name_format(uint64_t name, char text[NAME_TEXT_SIZE]);
/* 0 unless the text, which may be NULL, is a name. */
uint64_t name_parse(const char *text);

/* An integer if it is whole, else a real; null for NO_LENGTH. */
json_t *value_of_length(length_t length);
json_t *value_of_half(length_t length2);

/* Null for 0, which is no name. */
json_t *value_of_name(uint64_t name);

/* Zero bytes and those that are not UTF-8 become U+FFFD. NULL becomes null. */
json_t *value_of_text(const char *text);
json_t *value_of_bytes(const char *bytes, size_t size);

/* Saturates at the largest JSON integer. */
json_t *value_of_count(uint64_t count);

/* json_dumps() and json_dumpf() for all that may reach a terminal: see display_escape_json(). */
char *value_dump(const json_t *value, size_t flags);
void value_print(const json_t *value, FILE *out, size_t flags);

/* As value_dump() of an object that is not empty, with the bytes as its "data". */
char *value_dump_data(const json_t *object, const void *bytes, size_t size);

#endif
