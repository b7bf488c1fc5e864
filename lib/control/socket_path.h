/* Where the control socket is, and how to reach a Unix socket whose path is too long to bind. */
#ifndef MDST_CONTROL_SOCKET_PATH_H
#define MDST_CONTROL_SOCKET_PATH_H

#ifndef MDST_RUNSTATEDIR
#define MDST_RUNSTATEDIR "/run"
#endif

#define DEFAULT_CONTROL_PATH MDST_RUNSTATEDIR "/mdstd/mdstd.sock"

/*
 * As bind() and connect(): 0, or -1 with errno. The folder may have any depth; a file name of more
 * than about 85 bytes in a deep folder gives ENAMETOOLONG.
 */
int socket_path_bind(int fd, const char *path);
int socket_path_connect(int fd, const char *path);

#endif
