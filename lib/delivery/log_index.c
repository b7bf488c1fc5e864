#include "delivery/log_index.h"

#include <stdlib.h>

#include "base/memory.h"

static size_t place_of(const struct log_index *index, uint64_t id)
{
    size_t low = 0;

    for (size_t high = index->count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (index->logs[middle]->id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void *log_index_find(const struct log_index *index, uint64_t id)
{
    const size_t place = place_of(index, id);

    return place < index->count && index->logs[place]->id == id ? index->logs[place] : NULL;
}

void log_index_add(struct log_index *index, struct log *log)
{
    const size_t place = place_of(index, log->id);

    MEMORY_APPEND(index->logs, index->count);
    memmove(index->logs + place + 1, index->logs + place, (index->count - place) * sizeof log);
    index->logs[place] = log;
    index->count++;
}

void log_index_filter(struct log_index *index, bool (*keep)(void *context, void *owner),
                      void *context)
{
    size_t kept = 0;

    for (size_t i = 0; i < index->count; i++) {
        if (keep(context, index->logs[i]))
            index->logs[kept++] = index->logs[i];
    }
    index->count = kept;
    if (kept == 0) {
        free(index->logs);
        index->logs = NULL;
    }
}

static int compare_ids(const void *a, const void *b)
{
    const uint64_t first = (*(struct log *const *)a)->id;
    const uint64_t second = (*(struct log *const *)b)->id;

    return (first > second) - (first < second);
}

void log_index_repair(struct log_index *index, const struct entropy *entropy)
{
    for (bool sorted = false; !sorted;) {
        sorted = true;
        for (size_t i = 1; i < index->count; i++) {
            sorted &= index->logs[i - 1]->id < index->logs[i]->id;
            if (index->logs[i - 1]->id == index->logs[i]->id)
                index->logs[i - 1]->id = log_draw_id(entropy, log_id_is_bulk(index->logs[i]->id));
        }
        if (!sorted)
            qsort(index->logs, index->count, sizeof *index->logs, compare_ids);
    }
}
