/* Allocation that cannot fail: out of memory ends the process, and the mesh survives a restart. */
#ifndef MDST_BASE_MEMORY_H
#define MDST_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The exit status for that; at first EXIT_FAILURE. */
void memory_set_exit_status(int status);

/* For a call that allocates by itself and has failed: ends the process too if errno is ENOMEM. */
void memory_check_errno(void);

/*
 * iniparser and the C library's name services crash where some of their allocations fail. These two
 * stand around such a call, and the third tells a signal handler whether its thread crashed so.
 */
void memory_begin_careless_call(void);
void memory_end_careless_call(void);
bool memory_failed_in_careless_call(void);

/* A zeroed array. */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));

/* Resizes an array (NULL is an empty one) and zeroes the elements that it gains. */
void *memory_resize(void *array, size_t old_count, size_t new_count, size_t size)
    __attribute__((returns_nonnull));

/* Gives an array of `count` elements one more. */
#define MEMORY_APPEND(array, count)                                                                \
    ((array) = memory_resize(array, count, (size_t)(count) + 1, sizeof *(array)))

/* Of one byte or more, and not zeroed. */
void *memory_take(size_t size) __attribute__((returns_nonnull));
void *memory_copy(const void *bytes, size_t size) __attribute__((returns_nonnull));

/* A terminated copy of the first `size` bytes of `text`. */
char *memory_copy_text(const char *text, size_t size) __attribute__((returns_nonnull));

#endif
