/* One line on standard error. Text from files may be among the arguments: it is escaped. */
#ifndef MDST_LAB_MESSAGE_H
#define MDST_LAB_MESSAGE_H

#include <stdbool.h>

/* Says why the command fails. Returns false, for the caller to pass on. */
bool complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Says what was assumed or changed. */
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* From now on they are composed but not printed; a fuzzer would cause millions. */
void messages_silence(void);

/* A list of items for a message, which ends in "..." if there are too many. Start with {0}. */
struct word_list {
    char text[240];
    bool is_full;
};

void word_list_add(struct word_list *list, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
