#include "control/data.h"

#include <endian.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    PAIR_COUNT = 1 << 12
};

static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/* What a character is worth in each of a group's four places, or -1. */
struct worths {
    int32_t at[4][UINT8_MAX + 1];
};

/* Writes three bytes. Returns a negative number if a character is no digit. */
static inline int32_t decode_group(const struct worths *worths, const uint8_t *text, char *bytes)
{
    const int32_t bits = worths->at[0][text[0]] | worths->at[1][text[1]] | worths->at[2][text[2]] |
                         worths->at[3][text[3]];
    const uint32_t ordered = htobe32((uint32_t)bits << 8);

    memcpy(bytes, &ordered, 3);
    return bits;
}

char *data_decode(const char *text, size_t length, size_t *size)
{
    struct worths worths;
    int32_t seen = 0;

    if (length % 4 != 0)
        return NULL;
    memset(&worths, -1, sizeof worths);
    for (int32_t i = 0; digits[i] != '\0'; i++) {
        for (int place = 0; place < 4; place++)
            worths.at[place][(uint8_t)digits[i]] = i << (18 - 6 * place);
    }

    char *bytes = calloc(length / 4 * 3 + 1, 1);

    *size = 0;
    if (length == 0 || bytes == NULL)
        return bytes;

    const size_t groups = length / 4 - 1;
    uint8_t last[4];

    for (size_t i = 0; i < groups; i++)
        seen |= decode_group(&worths, (const uint8_t *)text + 4 * i, bytes + 3 * i);
    memcpy(last, text + 4 * groups, sizeof last);
    *size = 3 * groups + 3;
    for (size_t i = 3; i >= 2 && last[i] == '='; i--, --*size)
        last[i] = 'A';
    if ((seen | decode_group(&worths, last, bytes + 3 * groups)) >= 0)
        return bytes;
    free(bytes);
    return NULL;
}

static char *encode_group(char *text, const uint8_t *bytes)
{
    const uint32_t bits = (uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2];

    text[0] = digits[bits >> 18];
    text[1] = digits[bits >> 12 & 63];
    text[2] = digits[bits >> 6 & 63];
    text[3] = digits[bits & 63];
    return text + 4;
}

/* Six bytes at a time, of eight that are read, and two digits for each look-up. */
static char *encode_sixes(char *text, const uint8_t *bytes, size_t count)
{
    char pairs[PAIR_COUNT][2];

    for (size_t high = 0; high < 64; high++) {
        for (size_t low = 0; low < 64; low++) {
            pairs[high << 6 | low][0] = digits[high];
            pairs[high << 6 | low][1] = digits[low];
        }
    }
    for (; count > 0; count--, bytes += 6, text += 8) {
        uint64_t bits = 0;

        memcpy(&bits, bytes, sizeof bits);
        bits = be64toh(bits);
        memcpy(text, pairs[bits >> 52], 2);
        memcpy(text + 2, pairs[bits >> 40 & 0xfff], 2);
        memcpy(text + 4, pairs[bits >> 28 & 0xfff], 2);
        memcpy(text + 6, pairs[bits >> 16 & 0xfff], 2);
    }
    return text;
}

static char *encode(char *text, const uint8_t *bytes, size_t size)
{
    uint8_t last[3] = {0};

    if (size > PAIR_COUNT) { /* enough to pay for the table */
        const size_t sixes = (size - 2) / 6;

        text = encode_sixes(text, bytes, sixes);
        bytes += 6 * sixes;
        size -= 6 * sixes;
    }
    for (; size >= 3; size -= 3, bytes += 3)
        text = encode_group(text, bytes);
    if (size == 0)
        return text;
    memcpy(last, bytes, size);
    text = encode_group(text, last);
    memset(text - (3 - size), '=', 3 - size);
    return text;
}

size_t data_attached_size(const char *object, size_t size)
{
    return strlen(object) + sizeof ",\"data\":\"\"" + (size + 2) / 3 * 4;
}

void data_attach(char *line, const char *object, const void *bytes, size_t size)
{
    char *end = stpcpy(stpcpy(line, object) - 1, ",\"data\":\"");

    memcpy(encode(end, bytes, size), "\"}", sizeof "\"}");
}

/* Where the string of the outermost object's "data" begins, if it is written in the usual way. */
static const char *find_data(const char *line, size_t length)
{
    static const char key[] = "\"data\":";
    const char *end = line + length;
    const char *at = memmem(line, length, key, strlen(key));

    if (at == NULL || at == line || at[-1] == '\\' ||
        memrchr(line, '{', (size_t)(at - line)) != line)
        return NULL;
    at += strlen(key);
    at += at < end && *at == ' ';
    return at < end && *at == '"' ? at + 1 : NULL;
}

/* NULL if anything is unusual, and then the whole line has to be parsed. */
static json_t *load_around_data(const char *line, size_t length, size_t flags, char **bytes,
                                size_t *size)
{
    const char *start = find_data(line, length);
    const char *end = start != NULL ? memchr(start, '"', length - (size_t)(start - line)) : NULL;

    *bytes = end != NULL ? data_decode(start, (size_t)(end - start), size) : NULL;
    if (*bytes == NULL)
        return NULL;

    const size_t before = (size_t)(start - line);
    const size_t after = length - (size_t)(end - line);
    char *rest = malloc(before + after);

    if (rest == NULL)
        return NULL;
    memcpy(mempcpy(rest, line, before), end, after);

    json_t *object = json_loadb(rest, before + after, flags | JSON_REJECT_DUPLICATES, NULL);

    free(rest);
    return object;
}

json_t *data_load(const char *line, size_t length, size_t flags, json_error_t *error, char **bytes,
                  size_t *size)
{
    json_t *object = load_around_data(line, length, flags, bytes, size);

    if (object != NULL)
        return object;
    free(*bytes);
    object = json_loadb(line, length, flags, error);

    const json_t *data = json_object_get(object, "data");

    *bytes = json_is_string(data)
                 ? data_decode(json_string_value(data), json_string_length(data), size)
                 : NULL;
    return object;
}
