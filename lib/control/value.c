#include "control/value.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control/data.h"
#include "graph/weight.h"
#include "text/display.h"
#include "text/utf8.h"

void name_format(uint64_t name, char text[NAME_TEXT_SIZE])
{
    (void)snprintf(text, NAME_TEXT_SIZE, "%016" PRIx64, name);
}

uint64_t name_parse(const char *text)
{
    const size_t digits = text != NULL ? strspn(text, "0123456789abcdefABCDEF") : 0;

    return digits == NAME_TEXT_SIZE - 1 && text[digits] == '\0' ? strtoull(text, NULL, 16) : 0;
}

json_t *value_of_length(length_t length)
{
    if (length == NO_LENGTH)
        return json_null();
    if (length % LENGTH_UNIT == 0)
        return value_of_count(length / LENGTH_UNIT);
    return json_real(length_to_double(length));
}

json_t *value_of_half(length_t length2)
{
    if (length2 == NO_LENGTH)
        return json_null();
    return length2 % 2 == 0 ? value_of_length(length2 / 2) : json_real(length2_to_double(length2));
}

json_t *value_of_name(uint64_t name)
{
    char text[NAME_TEXT_SIZE];

    if (name == 0)
        return json_null();
    name_format(name, text);
    return json_string_nocheck(text);
}

json_t *value_of_text(const char *text)
{
    return text != NULL ? value_of_bytes(text, strlen(text)) : json_null();
}

json_t *value_of_bytes(const char *bytes, size_t size)
{
    char *repaired = utf8_repair(bytes, size);
    json_t *value = json_string_nocheck(repaired);

    free(repaired);
    return value;
}

json_t *value_of_count(uint64_t count)
{
    return json_integer(count < INT64_MAX ? (json_int_t)count : INT64_MAX);
}

char *value_dump(const json_t *value, size_t flags)
{
    char *raw = json_dumps(value, flags);
    char *escaped = raw != NULL ? display_escape_json(raw, strlen(raw)) : NULL;

    free(raw);
    return escaped;
}

void value_print(const json_t *value, FILE *out, size_t flags)
{
    char *text = value_dump(value, flags);

    if (text != NULL)
        (void)fputs(text, out);
    free(text);
}

char *value_dump_data(const json_t *object, const void *bytes, size_t size)
{
    char *head = value_dump(object, REPLY_DUMP_FLAGS);
    char *line = memory_take(data_attached_size(head, size));

    data_attach(line, head, bytes, size);
    free(head);
    return line;
}
