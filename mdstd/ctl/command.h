/* The table of commands, which serves both parsing and help. */
#ifndef MDST_CTL_COMMAND_H
#define MDST_CTL_COMMAND_H

#include "ctl/invocation.h"

struct command {
    const char *name;
    const char *synopsis;
    const char *purpose;
    void (*run)(const struct invocation *invocation); /* returns only after success */
    int least_operands;
    int most_operands;
    unsigned options;
};

/* Takes a name or its unique beginning. Any other word is wrong usage. */
const struct command *command_find(const char *word);

void command_print_list(void);

/* report.c: one question, one answer */
void run_status(const struct invocation *invocation);
void run_center(const struct invocation *invocation);
void run_tree(const struct invocation *invocation);
void run_routes(const struct invocation *invocation);

/* neighbors.c */
void run_neighbors(const struct invocation *invocation);

/* order.c: silent after success */
void run_link(const struct invocation *invocation);
void run_plain_order(const struct invocation *invocation);
void run_corrupt(const struct invocation *invocation);

/* follow.c: the status over time */
void run_wait(const struct invocation *invocation);
void run_watch(const struct invocation *invocation);

/* broadcast.c */
void run_send(const struct invocation *invocation);
void run_listen(const struct invocation *invocation);

/* keygen.c */
void run_keygen(const struct invocation *invocation);

#endif
