#include "control/socket_path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum attachment {
    BIND,
    CONNECT,
};

static int attach(int fd, enum attachment how, const char *prefix, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const struct sockaddr *generic = (const struct sockaddr *)&address;
    int size = snprintf(address.sun_path, sizeof address.sun_path, "%s%s", prefix, path);

    if (size <= 0 || (size_t)size >= sizeof address.sun_path) {
        errno = size == 0 ? ENOENT : ENAMETOOLONG; /* an empty path would be an abstract address */
        return -1;
    }
    return how == BIND ? bind(fd, generic, sizeof address) : connect(fd, generic, sizeof address);
}

/* A descriptor of the folder gives it a short name under /proc. */
static int attach_through_folder(int fd, enum attachment how, const char *path, const char *slash)
{
    char *folder_path = strndup(path, (size_t)(slash - path) + 1);
    int folder = folder_path != NULL ? open(folder_path, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
    char prefix[32];

    free(folder_path);
    if (folder < 0)
        return -1;
    (void)snprintf(prefix, sizeof prefix, "/proc/self/fd/%d", folder);

    int outcome = attach(fd, how, prefix, slash);
    int error = errno;

    close(folder);
    errno = error;
    return outcome;
}

static int attach_at_any_depth(int fd, enum attachment how, const char *path)
{
    const char *slash = strrchr(path, '/');
    bool fits = strlen(path) < sizeof((struct sockaddr_un *)NULL)->sun_path;

    return fits || slash == NULL ? attach(fd, how, "", path)
                                 : attach_through_folder(fd, how, path, slash);
}

int socket_path_bind(int fd, const char *path)
{
    return attach_at_any_depth(fd, BIND, path);
}

int socket_path_connect(int fd, const char *path)
{
    return attach_at_any_depth(fd, CONNECT, path);
}
