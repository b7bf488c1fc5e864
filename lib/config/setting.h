/* The keys of each section and the meaning of their values. Private to lib/config. */
#ifndef MDST_CONFIG_SETTING_H
#define MDST_CONFIG_SETTING_H

#include "config/ini.h"
#include "config/values.h"

enum section {
    SECTION_NODE,
    SECTION_TIMERS,
    SECTION_METRICS,
    SECTION_NEIGHBOR,
    SECTION_COUNT,
};

enum {
    SETTING_COUNT = 26
};

struct reader {
    struct config *config;
    const char *path;
    const char *folder;                    /* of the file, with a final slash */
    enum section section;                  /* SECTION_COUNT before the first header */
    unsigned section_lines[SECTION_COUNT]; /* where each began, or 0 */
    unsigned setting_lines[SETTING_COUNT]; /* where each was set in this section, or 0 */
    unsigned timers_line;                  /* of hello_ms or dead_ms, whichever came last */
};

/* For one more element. The array doubles whenever its count is a power of two. */
void *array_with_room(void *array, size_t count, size_t size);

const char *section_name(enum section section);

/* Stores one setting of the present section. The failure does not name the file or line. */
bool setting_apply(struct reader *reader, const struct ini_item *item, struct failure *failure);

#endif
