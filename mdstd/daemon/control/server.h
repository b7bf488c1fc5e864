/* Admits control clients, and keeps their number and their memory within bounds. */
#ifndef MDST_DAEMON_CONTROL_SERVER_H
#define MDST_DAEMON_CONTROL_SERVER_H

#include "config/values.h"
#include "daemon/control/client.h"
#include "daemon/control/socket_file.h"
#include "daemon/system/log.h"

enum door_kind {
    DOOR_CONTROL,
    DOOR_USERS,
    DOOR_COUNT,
};

/* A socket that clients come through. */
struct door {
    struct server *server;
    struct socket_file socket;
    bool is_shared;
    struct event *acceptable; /* NULL while the socket is closed */
};

struct server {
    struct client *clients;
    size_t client_count;

    struct event_base *base;
    struct client_handlers owner; /* whose on_buffering is unused */
    struct client_handlers own;
    struct door doors[DOOR_COUNT];
    bool is_failing;
    struct event *resume;
    struct event *audit;
    struct log_limit log_limit;
};

void server_start(struct server *server, struct event_base *base,
                  const struct client_handlers *handlers);
void server_stop(struct server *server);

/* Moves each socket unless it is there already. The clients stay. */
bool server_listen(struct server *server, const struct config *config, struct failure *failure);

/* Streams are never evicted, so they may not take every place, nor users' all of theirs. */
bool server_has_room_for_stream(struct server *server, const struct client *newcomer);

#endif
