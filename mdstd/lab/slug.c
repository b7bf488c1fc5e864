#include "lab/slug.h"

#include <ctype.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "render/field.h"
#include "text/display.h"
#include "text/file.h"
#include "text/utf8.h"

enum {
    MAX_PART_SIZE = 96 /* two of them and a number still make a file name */
};

static bool is_plain(char character)
{
    return isalnum((unsigned char)character) || character == '_' || (character & 0x80) != 0;
}

/* Letters and digits of any script stay. Between them, so does a dot; all else makes a hyphen. */
static char *simplify(const char *text)
{
    char *slug = display_escape(text, utf8_valid_size(text, strnlen(text, MAX_PART_SIZE)));
    char *end = slug;
    char gap = '\0';

    for (const char *at = slug; *at != '\0'; at++) {
        size_t blank = text_blank_size(at);

        if (blank > 0 || !is_plain(*at)) {
            gap = gap == '\0' && *at == '.' ? '.' : '-';
            at += blank > 0 ? blank - 1 : 0;
            continue;
        }
        if (gap != '\0' && end > slug)
            *end++ = gap;
        gap = '\0';
        *end++ = *at;
    }
    *end = '\0';
    slug[utf8_valid_size(slug, strnlen(slug, MAX_PART_SIZE))] = '\0';
    return slug;
}

static json_int_t count_use(json_t *uses, const char *slug)
{
    json_int_t count = json_integer_value(json_object_get(uses, slug)) + 1;

    json_object_set_new(uses, slug, json_integer(count));
    return count;
}

static char *distinguish(json_t *uses, const char *shared, const char *id)
{
    char *suffix = simplify(id);
    char *base =
        field_format("%s%s%s", *shared != '\0' ? shared : "node", *suffix ? "-" : "", suffix);
    char *slug = field_format("%s", base);

    while (json_object_get(uses, slug) != NULL) {
        free(slug);
        slug = field_format("%s-%lld", base, count_use(uses, base));
    }
    count_use(uses, slug);
    free(base);
    free(suffix);
    return slug;
}

void slugs_assign(const struct slug_request *requests, size_t count)
{
    json_t *uses = json_object();
    bool *is_shared = memory_new(count, sizeof(*is_shared));

    for (size_t i = 0; i < count; i++) {
        *requests[i].slug = simplify(requests[i].label);
        count_use(uses, *requests[i].slug);
    }
    for (size_t i = 0; i < count; i++) {
        const char *slug = *requests[i].slug;

        /* A label that is a slug as it stands, and an id too, has the first claim. */
        bool has_claim = strcmp(slug, requests[i].label) == 0 && strcmp(slug, requests[i].id) == 0;
        is_shared[i] =
            *slug == '\0' || (json_integer_value(json_object_get(uses, slug)) > 1 && !has_claim);
    }
    for (size_t i = 0; i < count; i++) {
        char *shared = *requests[i].slug;

        if (is_shared[i]) {
            *requests[i].slug = distinguish(uses, shared, requests[i].id);
            free(shared);
        }
    }
    free(is_shared);
    json_decref(uses);
}

bool slug_is_safe(const char *text)
{
    for (const char *at = text; *at != '\0'; at++)
        if (!is_plain(*at) && *at != '.' && *at != '-')
            return false;
    return is_plain(*text);
}
