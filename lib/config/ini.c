#include "config/ini.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if __has_include(<iniparser/iniparser.h>)
#include <iniparser/iniparser.h>
#else
#include <iniparser.h> /* where Red Hat's systems keep it */
#endif

#include "base/bounds.h"
#include "base/memory.h"
#include "config/key_file.h"
#include "text/display.h"
#include "text/file.h"
#include "text/utf8.h"

#define COMMENT_MARKS "#;"
#define STRAY_KEY "this is a secret key, which belongs in a key_file"

enum {
    MAX_LINE_SIZE = 1000,          /* iniparser takes 1,022, and the tag needs the rest */
    MAX_ITEMS = 8 * MAX_NEIGHBORS, /* its time grows with the square of this */
};

/* Stand-ins for what iniparser's versions read differently. No input holds a control character. */
enum {
    HIDDEN_QUOTE = '\1',
    HIDDEN_BACKSLASH = '\2',
};

/* In the copy, each item is one setting with the key LINE TAG NAME. */
enum tag {
    TAG_HEADER = 'h',
    TAG_SETTING = 's',
    TAG_SETTING_AT_COMMENT = 'c',
};

struct copy {
    FILE *file;
    unsigned line;
    size_t items;
};

static bool is_blank_or_comment(char *text)
{
    return strchr(COMMENT_MARKS, *text_trim(text)) != NULL;
}

static bool has_control(const char *text)
{
    for (; *text != '\0'; text++) {
        if (iscntrl((unsigned char)*text) && *text != '\t')
            return true;
    }
    return false;
}

static bool copy_item(struct copy *copy, enum tag tag, const char *key, char *value,
                      struct failure *failure)
{
    if (has_control(key) || has_control(value))
        return failure_set(failure, "the line holds a control character");
    if (strlen(key) + strlen(value) > MAX_LINE_SIZE)
        return failure_set(failure, "the line is longer than %d bytes", MAX_LINE_SIZE);
    if (++copy->items > MAX_ITEMS)
        return failure_set(failure, "more settings than the limit of %d neighbors can need",
                           MAX_NEIGHBORS);
    for (char *at = strpbrk(value, "\"\\"); at != NULL; at = strpbrk(at, "\"\\"))
        *at = *at == '"' ? HIDDEN_QUOTE : HIDDEN_BACKSLASH;
    (void)fprintf(copy->file, "%u%c%s=\"%s\"\n", copy->line, tag, key, value);
    return true;
}

/* Such as "\u202e" or ]\u202e[, for what `mdstd -p` must not show as it is. Moves both on. */
static bool copy_escape(char **from, char **to, char open, char close)
{
    const char *text = *from;

    if (*text != close || strncmp(text + 1, "\\u", 2) != 0 ||
        strspn(text + 3, "0123456789abcdefABCDEF") != 4 || text[7] != open)
        return false;

    uint32_t character = (uint32_t)strtoul(text + 3, NULL, 16);
    if (character < 0x80 || display_is_harmless(character))
        return false;
    *to += utf8_write(character, *to);
    *from += strlen("]\\u202e[");
    return true;
}

/* Ends the title at its bracket, in place. Returns what follows, or NULL if there is none. */
static char *cut_title(char *title)
{
    char *from = title;

    while (*from != '\0') {
        if (copy_escape(&from, &title, '[', ']'))
            continue;
        if (*from == ']') {
            *title = '\0';
            return from + 1;
        }
        *title++ = *from++;
    }
    return NULL;
}

static bool copy_header(struct copy *copy, char *title, struct failure *failure)
{
    char *rest = cut_title(title);

    if (rest == NULL)
        return failure_set(failure, "the section header has no closing ]");
    if (key_is_in_text(title, strlen(title)))
        return failure_set(failure, STRAY_KEY);
    if (!is_blank_or_comment(rest))
        return failure_set(failure, "text follows the section header; a comment starts with #");
    return copy_item(copy, TAG_HEADER, "", text_trim(title), failure);
}

/* Takes the quotes off in place. Inside them, a doubled quote stands for one. */
static bool unquote(char *value, struct failure *failure)
{
    char quote = *value;
    char *from = value + 1;

    for (;;) {
        if (copy_escape(&from, &value, quote, quote))
            continue;
        if (*from == quote && from[1] != quote)
            break;
        if (*from == '\0')
            return failure_set(failure, "the value has no closing %c", quote);
        from += *from == quote;
        *value++ = *from++;
    }
    *value = '\0';
    return is_blank_or_comment(from + 1) ||
           failure_set(failure, "text follows the closing %c", quote);
}

static bool copy_value(struct copy *copy, const char *key, char *value, struct failure *failure)
{
    if (*value == '"' || *value == '\'')
        return unquote(value, failure) && copy_item(copy, TAG_SETTING, key, value, failure);

    char *comment = value + strcspn(value, COMMENT_MARKS);
    bool has_comment = *comment != '\0';

    *comment = '\0';
    value = text_trim(value);

    char *end = value + strlen(value);
    bool touches = has_comment && end == comment && end > value;

    if (end > value && end[-1] == '\\')
        return failure_set(failure, "a line cannot be continued with \\");
    return copy_item(copy, touches ? TAG_SETTING_AT_COMMENT : TAG_SETTING, key, value, failure);
}

static bool copy_setting(struct copy *copy, char *line, struct failure *failure)
{
    char *sign = line + strcspn(line, "=:" COMMENT_MARKS);

    if (*sign == '=' && key_is_in_text(line, (size_t)(sign + 1 - line)))
        return failure_set(failure, STRAY_KEY);
    if (*sign == ':')
        return failure_set(failure, "expected KEY = VALUE, with = and not a colon");
    if (*sign != '=' || sign == line)
        return failure_set(failure, "expected KEY = VALUE or [SECTION]; a title or comment "
                                    "starts with #");
    *sign = '\0';
    return copy_value(copy, text_trim(line), text_trim(sign + 1), failure);
}

static bool copy_lines(char *rest, const char *path, struct copy *copy, struct failure *failure)
{
    for (char *line = text_next_line(&rest); line != NULL; line = text_next_line(&rest)) {
        copy->line++;
        line = text_trim(line);
        if (is_blank_or_comment(line))
            continue;
        if (!(*line == '[' ? copy_header(copy, line + 1, failure)
                           : copy_setting(copy, line, failure)))
            return failure_prefix(failure, "%s:%u: ", path, copy->line);
    }
    return true;
}

/* Short of memory, iniparser leaves things out and does not say so. */
static bool is_whole(const dictionary *items, size_t count)
{
    if ((size_t)items->n != count)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (items->key[i] == NULL || items->val[i] == NULL)
            return false;
    }
    return true;
}

/* Version 4.1 loads only from a path, which /proc gives to a file in memory. */
static dictionary *load_copy(const struct copy *copy, const char *path, struct failure *failure)
{
    char copy_path[32];
    dictionary *items = NULL;

    (void)snprintf(copy_path, sizeof copy_path, "/proc/self/fd/%d", fileno(copy->file));
    memory_begin_careless_call();
    if (fflush(copy->file) == 0)
        items = iniparser_load(copy_path);
    memory_end_careless_call();
    if (items != NULL && !is_whole(items, copy->items)) {
        iniparser_freedict(items);
        items = NULL;
    }
    if (items == NULL)
        failure_set(failure, "%s: cannot be parsed through %s: %s", path, copy_path,
                    strerror(errno));
    return items;
}

static bool visit_item(const char *tagged_key, char *value, ini_visitor *visit, void *context,
                       struct failure *failure)
{
    char *tag = NULL;
    struct ini_item item = {.value = value};

    item.line = (unsigned)strtoul(tagged_key + strlen(":"), &tag, 10);
    item.key = *tag == TAG_HEADER ? NULL : tag + 1;
    item.runs_into_comment = *tag == TAG_SETTING_AT_COMMENT;
    for (; *value != '\0'; value++) {
        if (*value == HIDDEN_QUOTE || *value == HIDDEN_BACKSLASH)
            *value = *value == HIDDEN_QUOTE ? '"' : '\\';
    }
    return visit(context, &item, failure);
}

bool ini_read(char *text, const char *path, ini_visitor *visit, void *context,
              struct failure *failure)
{
    int fd = memfd_create("mdstd.conf", MFD_CLOEXEC);
    FILE *file = fd >= 0 ? fdopen(fd, "w") : NULL;

    if (file == NULL) {
        failure_set(failure, "%s: cannot be parsed: %s", path, strerror(errno));
        if (fd >= 0)
            close(fd);
        return false;
    }

    struct copy copy = {.file = file};
    dictionary *items =
        copy_lines(text, path, &copy, failure) ? load_copy(&copy, path, failure) : NULL;
    bool good = items != NULL;

    (void)fclose(file);
    for (size_t i = 0; good && i < (size_t)items->n; i++)
        good = visit_item(items->key[i], items->val[i], visit, context, failure);
    iniparser_freedict(items);
    return good;
}
