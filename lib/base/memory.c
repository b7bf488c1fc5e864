#include "base/memory.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int exit_status = EXIT_FAILURE;
static _Thread_local volatile bool is_in_careless_call;

void memory_set_exit_status(int status)
{
    exit_status = status;
}

_Noreturn static void give_up(void)
{
    (void)fputs("out of memory\n", stderr);
    _Exit(exit_status);
}

void memory_check_errno(void)
{
    if (errno == ENOMEM)
        give_up();
}

void memory_begin_careless_call(void)
{
    errno = 0;
    is_in_careless_call = true;
}

void memory_end_careless_call(void)
{
    is_in_careless_call = false;
}

bool memory_failed_in_careless_call(void)
{
    return is_in_careless_call && errno == ENOMEM;
}

static void *or_give_up(void *block)
{
    if (block == NULL)
        give_up();
    return block;
}

void *memory_new(size_t count, size_t size)
{
    return or_give_up(calloc(count > 0 ? count : 1, size));
}

void *memory_resize(void *array, size_t old_count, size_t new_count, size_t size)
{
    char *resized = or_give_up(reallocarray(array, new_count > 0 ? new_count : 1, size));

    if (new_count > old_count)
        memset(resized + old_count * size, 0, (new_count - old_count) * size);
    return resized;
}

void *memory_take(size_t size)
{
    return or_give_up(malloc(size));
}

void *memory_copy(const void *bytes, size_t size)
{
    return memcpy(memory_take(size), bytes, size);
}

char *memory_copy_text(const char *text, size_t size)
{
    char *copy = memory_new(size + 1, 1);

    if (size > 0)
        memcpy(copy, text, size);
    return copy;
}
