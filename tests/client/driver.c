/*
 * Makes libmdstctl's calls for the tests. Its arguments are the socket and the flags. Each line of
 * input is a JSON array of a call's name and arguments, and each line of output tells its outcome.
 * In data, "~" stands for a NUL.
 */
#include <errno.h>
#include <jansson.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/mdstctl.h"

static long allocations_left = -1; /* before the one that fails */

static bool is_starved(void)
{
    if (allocations_left < 0 || allocations_left-- > 0)
        return false;
    errno = ENOMEM;
    return true;
}

#define STARVE(name, parameters, arguments)                                                        \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters;                                                                \
    void *__wrap_##name parameters                                                                 \
    {                                                                                              \
        return is_starved() ? NULL : __real_##name arguments;                                      \
    }

STARVE(malloc, (size_t size), (size))
STARVE(calloc, (size_t count, size_t size), (count, size))
STARVE(realloc, (void *old, size_t size), (old, size))
STARVE(strdup, (const char *text), (text))

static const char *word(const json_t *call, size_t index)
{
    return json_string_value(json_array_get(call, index));
}

static json_int_t number(const json_t *call, size_t index)
{
    return json_integer_value(json_array_get(call, index));
}

/* As a program with an event loop of its own would. */
static int poll_for_event(struct mdstctl *mesh, const struct mdstctl_event **event)
{
    int status = MDSTCTL_TIMEOUT;

    while (status == MDSTCTL_TIMEOUT &&
           poll(&(struct pollfd){.fd = mdstctl_fd(mesh), .events = POLLIN}, 1, -1) > 0)
        status = mdstctl_next(mesh, 0, event);
    return status;
}

static int make(struct mdstctl *mesh, const json_t *call, const struct mdstctl_event **event)
{
    static char data[1 << 17];
    const char *name = word(call, 0);
    const size_t size = json_string_length(json_array_get(call, 3));

    for (size_t i = 0; i < size; i++)
        data[i] = (char)(word(call, 3)[i] == '~' ? '\0' : word(call, 3)[i]);
    if (strcmp(name, "report") == 0)
        return mdstctl_report(mesh, word(call, 1), word(call, 2), event);
    if (strcmp(name, "send") == 0)
        return mdstctl_send(mesh, word(call, 1), word(call, 2), data, size);
    if (strcmp(name, "ask") == 0)
        return mdstctl_ask(mesh, word(call, 1), word(call, 2), data, size, event);
    if (strcmp(name, "gather") == 0)
        return mdstctl_gather(mesh, word(call, 1), word(call, 2), (unsigned)number(call, 3), event);
    if (strcmp(name, "watch") == 0)
        return mdstctl_watch(mesh);
    if (strcmp(name, "listen") == 0)
        return mdstctl_listen(mesh, word(call, 1));
    if (strcmp(name, "serve") == 0)
        return mdstctl_serve(mesh, word(call, 1));
    if (strcmp(name, "answer") == 0)
        return mdstctl_answer(mesh, (uint64_t)number(call, 1), data, size, number(call, 2) != 0);
    if (strcmp(name, "next") == 0)
        return mdstctl_next(mesh, (int)number(call, 1), event);
    if (strcmp(name, "poll") == 0)
        return poll_for_event(mesh, event);
    if (strcmp(name, "timeout") == 0)
        mdstctl_set_timeout(mesh, (int)number(call, 1));
    else if (strcmp(name, "starve") == 0)
        allocations_left = (long)number(call, 1);
    return MDSTCTL_OK;
}

static json_t *describe(const struct mdstctl_event *event)
{
    json_t *values = json_array();

    for (size_t i = 0; i < event->count; i++)
        json_array_append_new(values,
                              json_pack("[s s% i]", event->values[i].label, event->values[i].data,
                                        event->values[i].size, event->values[i].status));
    return json_pack("{si si sI ss ss ss% sI so ss}", "kind", event->kind, "outcome", event->status,
                     "id", (json_int_t)event->id, "label", event->label, "topic", event->topic,
                     "data", event->data, event->size, "missed", (json_int_t)event->missed,
                     "values", values, "json", event->json);
}

int main(int argc, char **argv)
{
    struct mdstctl *mesh = mdstctl_open(argv[1], (unsigned)strtoul(argv[argc - 1], NULL, 10));
    const struct mdstctl_event *last = NULL;

    for (json_t *call; (call = json_loadf(stdin, JSON_DISABLE_EOF_CHECK, NULL)) != NULL;) {
        const struct mdstctl_event *event = NULL;
        const int status = make(mesh, call, &event);
        json_t *outcome = event != NULL ? describe(event) : json_object();

        last = event != NULL ? event : last;
        if (strcmp(word(call, 0), "field") == 0)
            json_object_set_new(outcome, "field",
                                json_pack("s?", mdstctl_field(last, word(call, 1))));
        json_object_update_new(outcome,
                               json_pack("{si ss sb}", "status", status, "error",
                                         mdstctl_error(mesh), "fed", allocations_left >= 0));
        json_dumpf(outcome, stdout, 0);
        putchar('\n');
        fflush(stdout);
        json_decref(outcome);
        json_decref(call);
    }
    mdstctl_close(mesh);
    return 0;
}
