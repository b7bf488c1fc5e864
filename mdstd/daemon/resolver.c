#include "daemon/resolver.h"

#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

/* A finished look-up's thread writes its pointer to the pipe. It holds one for every neighbour. */
struct resolver {
    struct event_base *base;
    struct event *finished; /* NULL until the pipe is open */
    int pipe[2];
    size_t running;
};

struct lookup {
    struct gaicb request;
    struct addrinfo hints;
    struct endpoint endpoint;
    int pipe;
    lookup_handler *handler; /* NULL once abandoned */
    void *context;
};

struct resolver *resolver_create(struct event_base *base)
{
    struct resolver *resolver = memory_new(1, sizeof *resolver);

    resolver->base = base;
    return resolver;
}

void resolver_destroy(struct resolver *resolver)
{
    if (resolver->finished != NULL)
        event_free(resolver->finished);
    /* A running look-up cannot be stopped. It keeps the pipe until the process ends. */
    if (resolver->finished != NULL && resolver->running == 0) {
        close(resolver->pipe[0]);
        close(resolver->pipe[1]);
    }
    free(resolver);
}

static void announce_from_thread(union sigval value)
{
    struct lookup *lookup = value.sival_ptr;

    (void)TEMP_FAILURE_RETRY(write(lookup->pipe, &lookup, sizeof lookup));
}

static void collect_addresses(const struct lookup *lookup, struct lookup_answer *answer)
{
    const struct addrinfo *found = lookup->request.ar_result;

    for (; found != NULL && answer->count < MAX_HOST_ADDRESSES; found = found->ai_next) {
        union socket_address raw = {0};

        memcpy(&raw, found->ai_addr,
               found->ai_addrlen < sizeof raw ? found->ai_addrlen : sizeof raw);

        struct address address = address_of_socket(&raw);

        address.port = lookup->endpoint.port;
        if (!ip_is_wildcard(&address.ip) && !ip_is_multicast(&address.ip))
            answer->addresses[answer->count++] = address;
    }
}

static void finish(struct lookup *lookup)
{
    int error = gai_error(&lookup->request);
    struct lookup_answer answer = {0};

    if (error == 0) {
        collect_addresses(lookup, &answer);
        freeaddrinfo(lookup->request.ar_result);
    }
    if (answer.count == 0)
        answer.problem = gai_strerror(error != 0 ? error : EAI_NODATA);
    if (lookup->handler != NULL)
        lookup->handler(lookup->context, &answer);
    free(lookup);
}

static void on_finished(evutil_socket_t fd, short what, void *context)
{
    struct resolver *resolver = context;
    struct lookup *lookup = NULL;

    (void)what;
    if (read(fd, &lookup, sizeof lookup) == sizeof lookup) {
        resolver->running--;
        finish(lookup);
    }
}

static bool open_pipe(struct resolver *resolver)
{
    if (resolver->finished != NULL)
        return true;
    if (pipe2(resolver->pipe, O_CLOEXEC) != 0)
        return false;
    evutil_make_socket_nonblocking(resolver->pipe[0]);
    resolver->finished =
        event_new(resolver->base, resolver->pipe[0], EV_READ | EV_PERSIST, on_finished, resolver);
    event_add(resolver->finished, NULL);
    return true;
}

struct lookup *lookup_start(struct resolver *resolver, const struct endpoint *endpoint, int family,
                            lookup_handler *handler, void *context)
{
    if (!open_pipe(resolver))
        return NULL;

    struct lookup *lookup = memory_new(1, sizeof *lookup);
    struct gaicb *request = &lookup->request;
    struct sigevent when_done = {.sigev_notify = SIGEV_THREAD,
                                 .sigev_notify_function = announce_from_thread,
                                 .sigev_value.sival_ptr = lookup};

    *lookup =
        (struct lookup){.request = {.ar_name = lookup->endpoint.host, .ar_request = &lookup->hints},
                        .hints = {.ai_family = family, .ai_socktype = SOCK_DGRAM},
                        .endpoint = *endpoint,
                        .pipe = resolver->pipe[1],
                        .handler = handler,
                        .context = context};
    if (getaddrinfo_a(GAI_NOWAIT, &request, 1, &when_done) != 0) {
        free(lookup);
        return NULL;
    }
    resolver->running++;
    return lookup;
}

void lookup_abandon(struct lookup *lookup)
{
    lookup->handler = NULL;
}
