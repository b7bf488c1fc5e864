/* The agent's file, as mdstd-agent.conf(5) describes it. */
#ifndef MDST_CTL_AGENT_SETTINGS_H
#define MDST_CTL_AGENT_SETTINGS_H

#include "base/bounds.h"
#include "base/usec.h"
#include "control/envelope.h"
#include "ctl/agent/command_words.h"
#include "ctl/signed/operator_key.h"

enum section_kind {
    SECTION_SERVE,
    SECTION_RECEIVE,
    SECTION_OPERATOR,
    SECTION_ON,
};

/* It has no pointers, so a service can keep a copy. Every default is filled in. */
struct section {
    enum section_kind kind;
    char name[MAX_TOPIC_SIZE + 1]; /* a topic, or an event */
    struct command_words command;
    usec_t timeout;
    size_t max_output;
    size_t parallel;
    char folder[MAX_VALUE_SIZE + 1];
    bool may_replace;
    bool is_signed;
};

struct settings {
    struct section *sections;
    size_t count;
    struct operators operators;
};

/* It logs warnings. A failure begins with "PATH:LINE: ", and leaves nothing to free. */
bool settings_read(struct settings *settings, const char *path, const char *folder,
                   struct failure *failure);
void settings_free(struct settings *settings);

/* NULL if there is none. */
const struct section *settings_find(const struct settings *settings, enum section_kind kind,
                                    const char *name);

bool sections_are_equal(const struct section *a, const struct section *b);

/* The path, starting at the folder unless it is absolute. To be freed. */
char *path_in(const char *folder, const char *path);

#endif
