/* Writing configurations that read back the same. The caller checks the stream for errors. */
#ifndef MDST_CONFIG_WRITER_H
#define MDST_CONFIG_WRITER_H

#include <stdio.h>

#include "config/config.h"

/* Writes any text as a value, in quotes if it needs them. A control character becomes a space. */
void config_write_value(FILE *out, const char *text);

/* Writes one line, or nothing if the value is NULL or empty. */
void config_write_setting(FILE *out, const char *key, const char *value);

/* Writes every setting in force. Keys stay in their files. */
void config_write(FILE *out, const struct config *config);

#endif
