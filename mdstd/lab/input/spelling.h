/* Names that people would take for the same. Both functions return a text to be freed. */
#ifndef MDST_LAB_INPUT_SPELLING_H
#define MDST_LAB_INPUT_SPELLING_H

/* Equal for names that look alike: é as one character or two, and any kind of space. */
char *spelling_key(const char *name) __attribute__((returns_nonnull));

/* Also equal across letter case, wide letters, repeated spaces and a final full stop. */
char *spelling_loose_key(const char *name) __attribute__((returns_nonnull));

#endif
