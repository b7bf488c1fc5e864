#include "client/socket.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/data.h"
#include "control/socket_path.h"

enum {
    FIRST_CAPACITY = 1 << 18,
    MAX_LINE_SIZE = 1 << 26, /* twice the largest tree with the longest labels */
};

const char *socket_default_path(void)
{
    const char *path = secure_getenv("MDST_SOCKET");

    return path != NULL && *path != '\0' ? path : DEFAULT_CONTROL_PATH;
}

int socket_dial(const char *path)
{
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0 || socket_path_connect(fd, path) == 0)
        return fd;

    const int error = errno;

    close(fd);
    errno = error;
    return -1;
}

bool socket_is_readable(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) > 0;
}

static void forget_line(struct line_socket *socket)
{
    json_decref(socket->fields);
    free(socket->data);
    socket->fields = NULL;
    socket->data = NULL;
}

static enum reading fill(struct line_socket *socket)
{
    if (socket->start > 0) {
        socket->searched = socket->end -= socket->start;
        memmove(socket->input, socket->input + socket->start, socket->end);
        socket->start = 0;
    }
    if (socket->end == socket->capacity) {
        if (socket->capacity >= MAX_LINE_SIZE)
            return READ_GARBAGE;

        const size_t capacity = socket->capacity > 0 ? 2 * socket->capacity : FIRST_CAPACITY;
        char *input = realloc(socket->input, capacity);

        if (input == NULL)
            return READ_NO_MEMORY;
        socket->input = input;
        socket->capacity = capacity;
    }

    const ssize_t size =
        read(socket->fd, socket->input + socket->end, socket->capacity - socket->end);

    if (size <= 0)
        return size < 0 && (errno == EAGAIN || errno == EINTR) ? READ_NOTHING : READ_END;
    socket->end += (size_t)size;
    return READ_PART;
}

static enum reading parse(struct line_socket *socket, struct line *line)
{
    errno = 0;
    socket->fields =
        data_load(line->text, line->text_size, JSON_ALLOW_NUL, NULL, &socket->data, &line->size);
    if (!json_is_object(socket->fields) ||
        (socket->data == NULL && json_object_get(socket->fields, "data") != NULL))
        return errno == ENOMEM ? READ_NO_MEMORY : READ_GARBAGE;
    line->fields = socket->fields;
    line->body = socket->data;
    if (socket->data == NULL) {
        const json_t *text = json_object_get(socket->fields, "text");

        line->body = json_is_string(text) ? json_string_value(text) : "";
        line->size = json_string_length(text);
    }
    return READ_LINE;
}

enum reading socket_read(struct line_socket *socket, struct line *line)
{
    const char *newline = NULL;

    forget_line(socket);
    if (socket->searched < socket->end)
        newline = memchr(socket->input + socket->searched, '\n', socket->end - socket->searched);
    if (newline == NULL) {
        socket->searched = socket->end;
        return fill(socket);
    }
    line->text = socket->input + socket->start;
    line->text_size = (size_t)(newline + 1 - line->text);
    socket->searched = socket->start += line->text_size;
    return parse(socket, line);
}

bool socket_has_input(const struct line_socket *socket)
{
    return socket->searched < socket->end;
}

void socket_hang_up(struct line_socket *socket)
{
    if (socket->fd >= 0)
        close(socket->fd);
    socket->fd = -1;
    socket->start = socket->searched = socket->end = 0;
}

void socket_free(struct line_socket *socket)
{
    socket_hang_up(socket);
    forget_line(socket);
    free(socket->input);
}

char *socket_format(const json_t *request, const void *data, size_t size, size_t *line_size)
{
    char *line = json_dumps(request, JSON_COMPACT | JSON_REAL_PRECISION(15));

    if (line != NULL && data != NULL) {
        char *head = line;

        line = malloc(data_attached_size(head, size));
        if (line != NULL)
            data_attach(line, head, data, size);
        free(head);
    }
    if (line != NULL) {
        *line_size = strlen(line) + 1;
        line[*line_size - 1] = '\n';
    }
    return line;
}
