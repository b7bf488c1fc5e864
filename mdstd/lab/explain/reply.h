/* An explanation for programs. */
#ifndef MDST_LAB_EXPLAIN_REPLY_H
#define MDST_LAB_EXPLAIN_REPLY_H

#include "lab/explain/explanation.h"

json_t *explanation_reply(const struct explanation *explanation);

#endif
