/* The answers to one question. Each different one is held once, with the nodes that gave it. */
#ifndef MDST_CTL_MESSAGES_ANSWERS_H
#define MDST_CTL_MESSAGES_ANSWERS_H

#include "client/line.h"

/* `groups` is an object, which starts empty. */
void answers_add(json_t *groups, const struct line *answer, const char *title);
void answers_print(json_t *groups, bool is_raw);

#endif
