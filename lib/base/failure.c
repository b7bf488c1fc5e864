#include "base/failure.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool failure_set(struct failure *failure, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(failure->text, sizeof failure->text, format, arguments);
    va_end(arguments);
    return false;
}

bool failure_prefix(struct failure *failure, const char *format, ...)
{
    struct failure cause = *failure;
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(failure->text, sizeof failure->text, format, arguments);
    va_end(arguments);

    size_t used = strlen(failure->text);
    size_t kept = strnlen(cause.text, sizeof failure->text - used - 1);

    memcpy(failure->text + used, cause.text, kept);
    failure->text[used + kept] = '\0';
    return false;
}
