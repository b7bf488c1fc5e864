#include "ctl/agent/command_words.h"

#include <string.h>
#include <strings.h>

#include "text/file.h"

#define KEY "command"

/* No UTF-8 holds these bytes. */
#define HIDDEN_SEMICOLON '\xfe'
#define HIDDEN_HASH '\xff'

/* Where a shell would stand after the characters so far. */
struct quoting {
    char quote;
    bool is_escaped;
};

/* Returns whether the character stands for itself, and is no quote or escape. */
static bool advance(struct quoting *quoting, const char *at)
{
    const bool was_escaped = quoting->is_escaped;

    quoting->is_escaped = !was_escaped && *at == '\\' && quoting->quote != '\'' &&
                          (quoting->quote == '\0' || strchr("\"\\$`", at[1]) != NULL);
    if (was_escaped || quoting->is_escaped)
        return was_escaped;
    if (*at == quoting->quote || (quoting->quote == '\0' && (*at == '"' || *at == '\''))) {
        quoting->quote = (char)(quoting->quote == '\0' ? *at : '\0');
        return false;
    }
    return true;
}

static bool is_bare(const struct quoting *quoting)
{
    return quoting->quote == '\0' && !quoting->is_escaped;
}

/* A value that starts with a quote is the INI reader's to unquote. */
static void protect_value(char *at)
{
    struct quoting quoting = {0};

    if (*at == '"' || *at == '\'')
        return;
    for (; *at != '\0' && *at != '\n'; at++) {
        if (*at == ';' || *at == '#') {
            if (is_bare(&quoting))
                return;
            *at = *at == ';' ? HIDDEN_SEMICOLON : HIDDEN_HASH;
        }
        advance(&quoting, at);
    }
}

void command_words_protect(char *file_text)
{
    for (char *at = file_text; *at != '\0'; at += strcspn(at, "\n"), at += *at == '\n') {
        at = text_skip_blanks(at);
        if (strncasecmp(at, KEY, strlen(KEY)) != 0)
            continue;

        char *sign = text_skip_blanks(at + strlen(KEY));

        if (*sign == '=')
            protect_value(text_skip_blanks(sign + 1));
    }
}

static char reveal(char character)
{
    if (character == HIDDEN_SEMICOLON)
        return ';';
    if (character == HIDDEN_HASH)
        return '#';
    return character;
}

bool command_words_split(const char *value, struct command_words *words, struct failure *failure)
{
    struct quoting quoting = {0};
    bool is_in_word = false;

    *words = (struct command_words){0};
    if (strlen(value) > MAX_VALUE_SIZE)
        return failure_set(failure, "the command is longer than %d bytes", MAX_VALUE_SIZE);
    for (const char *at = value; *at != '\0'; at++) {
        if (is_bare(&quoting) && text_blank_size(at) > 0) {
            at += text_blank_size(at) - 1;
            words->size += is_in_word;
            is_in_word = false;
            continue;
        }
        if (is_bare(&quoting) && words->shell_mark == '\0' && strchr("|&<>$`;", *at) != NULL)
            words->shell_mark = *at;
        is_in_word = true;
        if (advance(&quoting, at))
            words->bytes[words->size++] = reveal(*at);
    }
    words->size += is_in_word;
    if (!is_bare(&quoting))
        return failure_set(failure, "the command has no closing %c",
                           quoting.quote != '\0' ? quoting.quote : '\\');
    return *words->bytes != '\0' || failure_set(failure, "the command is empty");
}
