/*
 * Text files as people save them. UTF-8, UTF-16 and UTF-32 are told by a byte-order mark, UTF-16
 * also by its zero bytes, and what is not valid UTF-8 is taken for Latin-1 as Windows extends it.
 * Every reader gets the same: valid UTF-8 with no mark and no NUL, in lines that end with \n.
 */
#ifndef MDST_TEXT_FILE_H
#define MDST_TEXT_FILE_H

#include <stdbool.h>
#include <stddef.h>

struct text_file {
    char *text; /* terminated, and the caller's to free; NULL after a failure */
    size_t size;
    bool is_latin1;   /* a guess, which is worth a note: other code pages look the same */
    char problem[96]; /* after a failure: words to follow "PATH: " */
};

/* Each fails on more than `max_size` bytes, without reading the rest. */
bool text_file_read(struct text_file *file, const char *path, size_t max_size);
bool text_file_read_fd(struct text_file *file, int fd, size_t max_size);

/* The same for bytes in memory. */
bool text_file_decode(struct text_file *file, const void *bytes, size_t size);

/* Cuts the next line off `*rest` in place, without its \n. Returns NULL at the end. */
char *text_next_line(char **rest);

/* The size of the white space or no-break space that starts `text`, or 0. */
size_t text_blank_size(const char *text);
char *text_skip_blanks(char *text);

/* Cuts such blanks off both ends in place. */
char *text_trim(char *text);

#endif
