/*
 * libmdstctl: reports, messages, questions and gatherings, through mdstd's control socket.
 * libmdstctl(3) is the reference. No call exits, prints or touches a signal.
 */
#ifndef MDSTCTL_H
#define MDSTCTL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What calls return. After a failure, mdstctl_error() says it in words. */
enum mdstctl_status {
    MDSTCTL_OK = 0,
    MDSTCTL_REFUSED = -1,     /* by the daemon, or by the server that was asked */
    MDSTCTL_TIMEOUT = -2,     /* other nodes were late, or no event came */
    MDSTCTL_UNREACHABLE = -3, /* the daemon is missing, mute or gone */
    MDSTCTL_UNSUPPORTED = -4, /* the daemon is too old; of a node, that it serves no such topic */
    MDSTCTL_INVALID = -5,     /* an argument is wrong */
    MDSTCTL_NO_MEMORY = -6
};

enum mdstctl_flag {
    MDSTCTL_RECONNECT = 1, /* watch, listen and serve outlast the daemon */
    MDSTCTL_NONBLOCK = 2   /* calls return at once, and each result is an MDSTCTL_RESULT event */
};

enum mdstctl_kind {
    MDSTCTL_RESULT,   /* of a call */
    MDSTCTL_CHANGE,   /* watch: the node's status */
    MDSTCTL_MESSAGE,  /* listen */
    MDSTCTL_GAP,      /* listen: messages were missed, or may have been */
    MDSTCTL_QUESTION, /* serve */
    MDSTCTL_END,      /* of a stream; mdstctl_next() then returns the cause */
    MDSTCTL_AWAY,     /* with MDSTCTL_RECONNECT: a stream has lost the daemon */
    MDSTCTL_BACK      /* and has it again */
};

/* What one node gave to `ask` or `gather`. */
struct mdstctl_value {
    const char *label;
    const char *data; /* a NUL follows it */
    size_t size;
    int status;
};

/*
 * It belongs to the library, and lasts until the handle's next call that gives an event or result.
 * Strings that do not apply are empty. Later versions may add fields at the end, and kinds.
 */
struct mdstctl_event {
    enum mdstctl_kind kind;
    int status;       /* of a result; why a stream has ended, or is away */
    uint64_t id;      /* of a question; of a result, its call's number, from 1 */
    const char *name; /* of the sender */
    const char *label;
    const char *topic;
    const char *data; /* a NUL follows it */
    size_t size;
    int64_t missed; /* in a gap; -1 if it is not known */
    const struct mdstctl_value *values;
    size_t count;
    const char *json; /* the daemon's line */
};

/* One thread at a time may use a handle. */
struct mdstctl;

/* NULL stands for $MDST_SOCKET, or else the usual path. It connects when needed. NULL with errno.
 */
struct mdstctl *mdstctl_open(const char *socket_path, unsigned flags);
void mdstctl_close(struct mdstctl *mesh);
const char *mdstctl_error(const struct mdstctl *mesh);

/* For how long later calls wait for other nodes. A negative time restores each call's default. */
void mdstctl_set_timeout(struct mdstctl *mesh, int milliseconds);

/* `to` is a node's label or name. It, a message's topic and `result` may be NULL. */
int mdstctl_report(struct mdstctl *mesh, const char *report, const char *to,
                   const struct mdstctl_event **result);
int mdstctl_send(struct mdstctl *mesh, const char *topic, const char *to, const void *data,
                 size_t size);
int mdstctl_ask(struct mdstctl *mesh, const char *topic, const char *to, const void *data,
                size_t size, const struct mdstctl_event **result);
/* Waits until so many nodes have called it. After MDSTCTL_TIMEOUT, the result has those that did.
 */
int mdstctl_gather(struct mdstctl *mesh, const char *name, const char *value, unsigned nodes,
                   const struct mdstctl_event **result);

/* These open streams, whose events mdstctl_next() gives. */
int mdstctl_watch(struct mdstctl *mesh);
int mdstctl_listen(struct mdstctl *mesh, const char *topic);
int mdstctl_serve(struct mdstctl *mesh, const char *topic);
int mdstctl_answer(struct mdstctl *mesh, uint64_t id, const void *data, size_t size, bool failed);

/* Waits for an event; without limit if the time is negative. A caught signal ends the wait too. */
int mdstctl_next(struct mdstctl *mesh, int milliseconds, const struct mdstctl_event **event);

/* Always the same, and readable when mdstctl_next() has work. Call that until MDSTCTL_TIMEOUT. */
int mdstctl_fd(const struct mdstctl *mesh);

/* A field of the event's JSON as text, such as "diameter" or "tree.0.label"; NULL if it has none.
 */
const char *mdstctl_field(const struct mdstctl_event *event, const char *path);

#ifdef __cplusplus
}
#endif

#endif
