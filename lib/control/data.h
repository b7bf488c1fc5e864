/*
 * The field "data" of a line: bytes as padded base64. Files pass through it, so it bypasses both
 * jansson, which takes a string a character at a time, and libsodium's constant-time codec.
 * libmdstctl holds this module, so a lack of memory is a failure here, and ends nothing.
 */
#ifndef MDST_CONTROL_DATA_H
#define MDST_CONTROL_DATA_H

#include <jansson.h>
#include <stdbool.h>

/* The bytes and a NUL, to be freed; NULL if the text is not base64. */
char *data_decode(const char *text, size_t length, size_t *size);

/* Writes the text of an object that is not empty, with "data" as its last field, and a NUL. */
size_t data_attached_size(const char *object, size_t size);
void data_attach(char *line, const char *object, const void *bytes, size_t size);

/*
 * Parses a line as json_loadb() does. If the object has "data" in base64, its bytes are in
 * `*bytes`, to be freed, and the field may be left empty. Otherwise `*bytes` is NULL.
 */
json_t *data_load(const char *line, size_t length, size_t flags, json_error_t *error, char **bytes,
                  size_t *size);

#endif
