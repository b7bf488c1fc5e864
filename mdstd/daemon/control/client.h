/*
 * One connection to the control socket, as lines in and lines out.
 *
 * Clients are served in turns, a request at a time, and only while few of their replies are unread,
 * so a flood or a stall costs the others nothing. A client is freed only from the loop: no call
 * here invalidates a pointer, except client_free().
 */
#ifndef MDST_DAEMON_CONTROL_CLIENT_H
#define MDST_DAEMON_CONTROL_CLIENT_H

#include <event2/event.h>
#include <jansson.h>
#include <stdbool.h>

#include "base/usec.h"

struct client;

struct client_handlers {
    void (*on_line)(void *context, struct client *client, const char *line, size_t size);
    void (*on_buffering)(void *context); /* a client holds more than a little */
    void (*on_drained)(void *context, struct client *client); /* one that is behind has room */
    void (*on_free)(void *context, struct client *client);
    void *context;
};

struct client {
    struct client *prev, *next; /* for its owner's list */
    unsigned topics;            /* that it listens to or serves */
    bool is_user;               /* it came through the socket for users */
    bool is_paced;              /* it is never dropped for reading slowly */
    bool is_behind;             /* more lines wait for it elsewhere */
    bool listens;
    bool watches;
    bool watches_members;
    bool serves;
    bool inquires; /* it is held until other nodes have replied */
    bool awaits_reload;
    bool is_held; /* its reply comes later, and until then it is not served */

    const struct client_handlers *handlers;
    int fd;
    struct event *readable, *writable, *due;
    struct evbuffer *input, *output;
    usec_t active; /* when a byte last moved */
    bool at_end;   /* it will write no more */
    bool is_gone;  /* nor read */
    bool is_dropped;
};

struct client *client_create(struct event_base *base, int fd,
                             const struct client_handlers *handlers);
void client_free(struct client *client);

/* Answers a request, also a held one, and takes over the reply. */
void client_reply(struct client *client, json_t *reply);
void client_reply_error(struct client *client, const char *message);

/* Adds a line of JSON to a stream. A client that is too far behind is dropped. */
void client_push(struct client *client, const char *line);

/* Discards all but the line under way, says why, and closes once that has been read. */
void client_drop(struct client *client, const char *message);

void client_set_behind(struct client *client, bool is_behind);

bool client_has_output(const struct client *client);
size_t client_buffered(const struct client *client);

/* Whether the other end has closed both directions. */
bool client_has_hung_up(const struct client *client);

#endif
