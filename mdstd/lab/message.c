#include "lab/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text/display.h"

enum {
    MAX_MESSAGE_LENGTH = 2048,
    MAX_ITEM_LENGTH = 80,
};

static bool is_silent;

void messages_silence(void)
{
    is_silent = true;
}

__attribute__((format(printf, 2, 0))) static void say(const char *prefix, const char *format,
                                                      va_list arguments)
{
    char line[MAX_MESSAGE_LENGTH];

    vsnprintf(line, sizeof(line), format, arguments);

    char *escaped = display_escape(line, strlen(line));
    if (!is_silent)
        fprintf(stderr, "mdstlab: %s%s\n", prefix, escaped);
    free(escaped);
}

bool complain(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    say("", format, arguments);
    va_end(arguments);
    return false;
}

void note(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    say("note: ", format, arguments);
    va_end(arguments);
}

void word_list_add(struct word_list *list, const char *format, ...)
{
    size_t used = strlen(list->text);
    char item[MAX_ITEM_LENGTH];
    va_list arguments;

    if (list->is_full)
        return;
    va_start(arguments, format);
    vsnprintf(item, sizeof(item), format, arguments);
    va_end(arguments);
    list->is_full = used + strlen(item) + sizeof(", , ...") > sizeof(list->text);
    snprintf(list->text + used, sizeof(list->text) - used, "%s%s", used > 0 ? ", " : "",
             list->is_full ? "..." : item);
}
