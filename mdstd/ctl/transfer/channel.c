#include "ctl/transfer/channel.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/data.h"
#include "control/socket_path.h"
#include "control/value.h"
#include "ctl/base/complain.h"
#include "render/field.h"

enum {
    FIRST_CAPACITY = 1 << 18,
    MAX_CAPACITY = 1 << 26, /* an `ask` ends with a line that may hold every label */
};

void channel_open(struct channel *channel, const struct invocation *invocation, usec_t retry_until)
{
    *channel = (struct channel){.client = client_for(invocation),
                                .input = memory_new(FIRST_CAPACITY, 1),
                                .capacity = FIRST_CAPACITY};
    client_connect(&channel->client, retry_until);
}

static void forget_line(struct channel *channel)
{
    json_decref(channel->line);
    free(channel->data);
    channel->line = NULL;
    channel->data = NULL;
}

void channel_close(struct channel *channel)
{
    forget_line(channel);
    free(channel->input);
    client_close(&channel->client);
}

static void fill(struct channel *channel)
{
    channel->end -= channel->start;
    memmove(channel->input, channel->input + channel->start, channel->end);
    channel->start = 0;
    if (channel->end == channel->capacity) {
        if (channel->capacity >= MAX_CAPACITY)
            fail("%s sends a reply without end: is it mdstd's socket?", channel->client.path);
        channel->capacity *= 2;
        channel->input = memory_resize(channel->input, channel->end, channel->capacity, 1);
    }

    const ssize_t size =
        read(channel->client.fd, channel->input + channel->end, channel->capacity - channel->end);

    if (size > 0)
        channel->end += (size_t)size;
    else
        channel->has_ended = true;
}

bool channel_next(struct channel *channel)
{
    const char *line = channel->input + channel->start;
    const char *newline = memchr(line, '\n', channel->end - channel->start);

    forget_line(channel);
    if (newline == NULL)
        return false;
    channel->start += (size_t)(newline - line) + 1;
    channel->line = data_load(line, (size_t)(newline - line), JSON_ALLOW_NUL, NULL, &channel->data,
                              &channel->data_size);
    if (!json_is_object(channel->line))
        fail("the reply from %s is not a JSON object: is it mdstd's socket?", channel->client.path);
    return true;
}

_Noreturn static void fail_mute(const struct channel *channel)
{
    fail("the daemon at %s does not answer", channel->client.path);
}

void channel_subscribe(struct channel *channel, const char *command, const char *topic)
{
    struct pollfd waited = {.fd = channel->client.fd, .events = POLLIN};

    client_send(&channel->client, json_pack("{ssss}", "command", command, "topic", topic));
    while (!channel_next(channel)) {
        if (channel->has_ended ||
            poll(&waited, 1, (int)usec_min(channel->client.patience / MILLISECOND, INT32_MAX)) <= 0)
            fail_mute(channel);
        fill(channel);
    }
    if (field_is_set(channel->line, "error"))
        fail("%s", field_string(channel->line, "error"));
}

void channel_send(struct channel *channel, json_t *request, const struct writer *data)
{
    char *line = value_dump_data(request, data->bytes, data->size);
    const size_t size = strlen(line) + 1;

    json_decref(request);
    line[size - 1] = '\n';
    for (size_t done = 0; done < size;) {
        const ssize_t sent = send(channel->client.fd, line + done, size - done, MSG_NOSIGNAL);

        if (sent >= 0)
            done += (size_t)sent;
        else if (errno == EAGAIN)
            fail_mute(channel);
        else if (errno != EINTR)
            break; /* The daemon has hung up, as the next read shows. */
    }
    free(line);
}

static int catch_signals(void)
{
    static const int ending[] = {SIGINT, SIGTERM, SIGHUP};
    sigset_t caught;

    sigemptyset(&caught);
    for (size_t i = 0; i < COUNT_OF(ending); i++) {
        struct sigaction action;

        if (sigaction(ending[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN) /* nohup */
            sigaddset(&caught, ending[i]);
    }

    const int fd = signalfd(-1, &caught, SFD_CLOEXEC);

    if (fd < 0 || sigprocmask(SIG_BLOCK, &caught, NULL) != 0)
        fail("cannot catch signals: %s", strerror(errno));
    return fd;
}

int channels_wait(struct channel *channels, size_t count, usec_t span)
{
    static int signals = -1;
    struct pollfd waited[MAX_CHANNELS + 1];
    struct signalfd_siginfo caught;

    if (signals < 0)
        signals = catch_signals();
    for (size_t i = 0; i <= count; i++)
        waited[i] =
            (struct pollfd){.fd = i < count ? channels[i].client.fd : signals, .events = POLLIN};
    if (poll(waited, count + 1, (int)(span / MILLISECOND)) <= 0)
        return 0;
    for (size_t i = 0; i < count; i++) {
        if (waited[i].revents != 0)
            fill(&channels[i]);
    }
    if (waited[count].revents != 0 && read(signals, &caught, sizeof caught) > 0)
        return (int)caught.ssi_signo;
    return 0;
}

bool channel_await_daemon(const char *path)
{
    while (channels_wait(NULL, 0, 100 * MILLISECOND) == 0) {
        const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

        if (fd < 0)
            continue;

        const bool is_there = socket_path_connect(fd, path) == 0;

        close(fd);
        if (is_there)
            return true;
    }
    return false;
}
