/*
 * Commands that make one request and wait for it; session.h is for those that do more. A daemon
 * that is missing, mute or gone, and a reply that is an error, end the program with one line.
 */
#ifndef MDST_CTL_CLIENT_H
#define MDST_CTL_CLIENT_H

#include <jansson.h>

#include "client/connection.h"
#include "ctl/base/invocation.h"

/* The time that a daemon has to open its socket, for commands that start along with it. */
#define STARTING_TIME (2 * SECOND)

struct client {
    struct connection *connection;
    bool echo; /* print each line of the daemon as it came */
    struct line line;
};

usec_t clock_now(void);

/* What the command line says of the connection. */
struct connection_options client_options(const struct invocation *invocation);

/* Takes over the request. */
struct client client_start(struct connection_options options, json_t *request, bool echo);
void client_close(struct client *client);

/* The next line that the daemon wrote, which lasts until the one after. NULL at the deadline. */
const struct line *client_await(struct client *client, usec_t deadline);

void client_print_line(const struct line *line);

/* A request that holds nothing but the command. */
json_t *request_for(const char *command);

/* A `watch` that makes no daemon fetch the members. */
json_t *request_for_brief_watch(void);

/* Adds a word of the command line, unless it is NULL. It must be UTF-8. */
void request_add_word(json_t *request, const char *key, const char *word);

/* Takes over the request, and returns its reply. */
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
