/* The control socket as lines of JSON. Nothing here waits. */
#ifndef MDST_CLIENT_SOCKET_H
#define MDST_CLIENT_SOCKET_H

#include "client/line.h"

/* It starts with `fd` -1 and zeros. */
struct line_socket {
    int fd;
    char *input;
    size_t start, searched, end, capacity; /* of what is unread in it */
    json_t *fields;                        /* of the last line */
    char *data;
};

enum reading {
    READ_LINE,
    READ_PART, /* of a line; more may be there */
    READ_NOTHING,
    READ_END,
    READ_GARBAGE,
    READ_NO_MEMORY,
};

/* $MDST_SOCKET, or else the usual place. */
const char *socket_default_path(void);

/* A descriptor, or -1 with errno; that is EAGAIN while the daemon's backlog is full. */
int socket_dial(const char *path);
bool socket_is_readable(int fd);

/* Fills in the line's fields, text and body. */
enum reading socket_read(struct line_socket *socket, struct line *line);
bool socket_has_input(const struct line_socket *socket);

/* The last line stays valid until the next read, or socket_free(). */
void socket_hang_up(struct line_socket *socket);
void socket_free(struct line_socket *socket);

/* The request as a line, to be freed, with the bytes as "data" unless they are NULL. May fail. */
char *socket_format(const json_t *request, const void *data, size_t size, size_t *line_size);

#endif
