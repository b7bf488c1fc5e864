/* Arrays that grow at their end, and need no capacity beside their count. */
#ifndef MDST_LAB_ARRAY_H
#define MDST_LAB_ARRAY_H

#include "base/memory.h"

/* Makes room for element number `count`, by doubling whenever that is a power of two. */
static inline void *array_make_room(void *array, size_t count, size_t size)
{
    if ((count & (count - 1)) != 0)
        return array;
    return memory_resize(array, count, count > 0 ? 2 * count : 1, size);
}

#endif
