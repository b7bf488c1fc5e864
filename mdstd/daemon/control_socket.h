/* The control socket's file: claimed without harm to what others have put there. */
#ifndef MDST_DAEMON_CONTROL_SOCKET_H
#define MDST_DAEMON_CONTROL_SOCKET_H

#include <sys/types.h>

#include "base/failure.h"

/* It starts as zeros. */
struct control_socket {
    char *path; /* NULL while it is closed */
    int fd;
    dev_t device;
    ino_t inode;
};

/* Replaces a socket that nobody answers, and nothing else. Only the owner can connect. */
bool control_socket_open(struct control_socket *control, const char *path, struct failure *failure);

/* Lets a group connect too; with NULL, the owner alone again. */
bool control_socket_share(const struct control_socket *control, const char *group,
                          struct failure *failure);

/* Whether it is open, and its file is still the one at this path. */
bool control_socket_is_at(const struct control_socket *control, const char *path);

void control_socket_close(struct control_socket *control);

#endif
