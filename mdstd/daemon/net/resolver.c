/*
 * getaddrinfo_a() would do much the same, but it runs few look-ups at once, needs a second thread
 * to announce the answer, and loses the look-up for good if it cannot start that one.
 */
#include "daemon/net/resolver.h"

#include <netdb.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

struct lookup {
    struct job job;
    lookup_handler *handler;
    void *context;

    /* The thread's, while it runs. */
    struct endpoint endpoint;
    int family;
    struct lookup_answer answer;
};

static void collect_addresses(const struct addrinfo *found, uint16_t port,
                              struct lookup_answer *answer)
{
    for (; found != NULL && answer->count < MAX_HOST_ADDRESSES; found = found->ai_next) {
        union socket_address raw = {0};

        memcpy(&raw, found->ai_addr,
               found->ai_addrlen < sizeof raw ? found->ai_addrlen : sizeof raw);

        struct address address = address_of_socket(&raw);

        address.port = port;
        if (!ip_is_wildcard(&address.ip) && !ip_is_multicast(&address.ip))
            answer->addresses[answer->count++] = address;
    }
}

static int ask(const struct endpoint *endpoint, int family, struct lookup_answer *answer)
{
    struct addrinfo hints = {.ai_family = family, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;

    memory_begin_careless_call();

    int error = getaddrinfo(endpoint->host, NULL, &hints, &found);

    memory_end_careless_call();
    if (error != 0)
        return error;
    collect_addresses(found, endpoint->port, answer);
    freeaddrinfo(found);
    return answer->count > 0 ? 0 : EAI_NONAME;
}

/* The other family is asked for only to explain a failure: some servers never answer for it. */
static void work(struct job *job)
{
    struct lookup *lookup = (struct lookup *)job;
    int error = ask(&lookup->endpoint, lookup->family, &lookup->answer);
    bool is_v4 = lookup->family == AF_INET;

    lookup->answer.problem = error != 0 ? gai_strerror(error) : NULL;
    if (error != 0 && error != EAI_AGAIN && lookup->family != AF_UNSPEC &&
        ask(&lookup->endpoint, is_v4 ? AF_INET6 : AF_INET, &(struct lookup_answer){0}) == 0)
        lookup->answer.problem =
            is_v4 ? "it has only IPv6 addresses, and `listen` is IPv4; [::] serves both"
                  : "it has only IPv4 addresses, and `listen` is IPv6; [::] serves both";
}

static void finish(struct job *job)
{
    struct lookup *lookup = (struct lookup *)job;

    if (!job->is_abandoned)
        lookup->handler(lookup->context, &lookup->answer);
    free(lookup);
}

struct lookup *lookup_start(struct workers *workers, const struct endpoint *endpoint, int family,
                            lookup_handler *handler, void *context)
{
    struct lookup *lookup = memory_new(1, sizeof *lookup);

    *lookup = (struct lookup){.job = {.work = work, .finish = finish},
                              .handler = handler,
                              .context = context,
                              .endpoint = *endpoint,
                              .family = family,
                              .answer.problem = JOB_SHORTAGE};
    workers_add(workers, &lookup->job);
    return lookup;
}

void lookup_abandon(struct lookup *lookup)
{
    lookup->job.is_abandoned = true;
}
