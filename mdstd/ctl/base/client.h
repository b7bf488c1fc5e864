/*
 * A connection to the control socket. A daemon that is missing, mute or gone, and a reply that is
 * an error, end the program with one line. So every reply that is returned is a good one.
 */
#ifndef MDST_CTL_CLIENT_H
#define MDST_CTL_CLIENT_H

#include <jansson.h>

#include "client/connection.h"
#include "ctl/base/invocation.h"

/* The time that a daemon has to open its socket, for commands that start along with it. */
#define STARTING_TIME (2 * SECOND)

struct client {
    const char *path;
    usec_t patience; /* for an answer that the daemon can give at once */
    bool echo;       /* print each reply as it came */
    int fd;
    char *input;
    size_t input_size;
    size_t input_capacity;
    size_t line_size; /* of the last reply, which still starts the input */
};

usec_t clock_now(void);

/* The socket and the patience that the command line gives. */
struct connection_options client_options(const struct invocation *invocation);

/* Not yet connected. */
struct client client_for(const struct invocation *invocation);

/* Until `retry_until`, a missing daemon is taken for one that is still starting. */
void client_connect(struct client *client, usec_t retry_until);
void client_close(struct client *client);

/* Takes over the request. */
void client_send(struct client *client, json_t *request);

/* The next reply, which the daemon owes at once. */
json_t *client_answer(struct client *client);

/* The next reply, however late, as long as the daemon shows signs of life. NULL at the deadline. */
json_t *client_await(struct client *client, usec_t deadline);

/* Fails if the daemon is of version 1.0, which would ignore `to` and `topic`. */
void client_require_reach(struct client *client);

void client_print_reply(const struct client *client);

/* A request that holds nothing but the command. */
json_t *request_for(const char *command);

/* Adds a word of the command line, unless it is NULL. It must be UTF-8. */
void request_add_word(json_t *request, const char *key, const char *word);

/* Connects, sends, and closes after the answer. Takes over the request. */
json_t *client_ask_once(const struct invocation *invocation, json_t *request);

/* A report of this node, or of the one that --node names. */
json_t *client_fetch(const struct invocation *invocation, const char *report);
/* The same for a command that prints JSON of its own making, and so not the reply. */
json_t *client_fetch_quietly(const struct invocation *invocation, const char *report);

/* Asks the invocation's own command. Without --json, `print` shows the answer. */
void client_report(const struct invocation *invocation, void (*print)(const json_t *reply));

/* Fails if a report has no result yet, and warns if it has an old one. */
void check_result(const json_t *reply, bool has_result);

#endif
