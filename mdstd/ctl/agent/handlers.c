#include "ctl/agent/handlers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/value.h"
#include "ctl/base/complain.h"
#include "ctl/base/session.h"
#include "ctl/messages/process.h"
#include "render/field.h"

enum {
    MAX_WAITING_SIZE = 32 << 20,
    CALL_SIZE = 1024, /* about what one takes besides its input */
};

struct handler_call {
    struct handler_call *prev, *next;
    const char *event;
    json_t *variables;
    char *input;
};

struct handlers {
    struct event_base *base;
    const struct settings *settings;
    const char *folder;
    struct handler_call *calls; /* the first is running, if there is a process */
    size_t size;
    struct process *process;
    struct event *overdue;
};

static void run_next(struct handlers *handlers);

static void log_call(const struct handler_call *call, const char *words)
{
    const char *node = field_string(call->variables, "MDST_NODE");

    complain("[on %s]%s%s: %s", call->event, *node != '\0' ? " for " : "", node, words);
}

static void drop_first(struct handlers *handlers)
{
    struct handler_call *call = handlers->calls;

    if (handlers->process != NULL)
        process_release(handlers->process);
    handlers->process = NULL;
    event_del(handlers->overdue);
    handlers->size -= CALL_SIZE + strlen(call->input);
    DL_DELETE(handlers->calls, call);
    json_decref(call->variables);
    free(call->input);
    free(call);
}

static void on_exit_status(void *context, int status, int signal)
{
    struct handlers *handlers = context;
    struct failure words;

    (void)signal;
    failure_set(&words, "exit status %d", status);
    log_call(handlers->calls, words.text);
    drop_first(handlers);
    run_next(handlers);
}

static void on_overdue(evutil_socket_t fd, short what, void *context)
{
    struct handlers *handlers = context;

    (void)fd, (void)what;
    log_call(handlers->calls, "ended: it ran longer than its timeout");
    drop_first(handlers);
    run_next(handlers);
}

static void spawn(struct handlers *handlers, const struct section *section)
{
    const struct handler_call *call = handlers->calls;
    struct command_words words = section->command;
    char **arguments = arguments_unpack(words.bytes, words.size);
    char **variables = memory_new(json_object_size(call->variables) + 1, sizeof *variables);
    const struct process_options options = {{arguments, handlers->folder, variables},
                                            call->input,
                                            strlen(call->input),
                                            .on_exit = on_exit_status,
                                            .context = handlers};
    size_t count = 0;

    for (void *at = json_object_iter(call->variables); at != NULL;
         at = json_object_iter_next(call->variables, at))
        variables[count++] = field_format("%s=%s", json_object_iter_key(at),
                                          json_string_value(json_object_iter_value(at)));
    handlers->process = process_start(handlers->base, &options);
    if (handlers->process != NULL)
        timer_set(handlers->overdue, section->timeout);
    else
        log_call(call, strerror(errno));
    while (count > 0)
        free(variables[--count]);
    free(variables);
    free(arguments);
}

static void run_next(struct handlers *handlers)
{
    while (handlers->process == NULL && handlers->calls != NULL) {
        const struct section *section =
            settings_find(handlers->settings, SECTION_ON, handlers->calls->event);

        if (section != NULL)
            spawn(handlers, section);
        if (handlers->process == NULL)
            drop_first(handlers);
    }
}

void handlers_call(struct handlers *handlers, const char *event, json_t *variables,
                   const json_t *input)
{
    struct handler_call call = {.event = event, .variables = variables};

    if (handlers->size > MAX_WAITING_SIZE) {
        log_call(&call, "not run: too many events are waiting");
        json_decref(variables);
        return;
    }

    char *text = input != NULL ? value_dump(input, REPLY_DUMP_FLAGS) : NULL;
    struct handler_call *kept = memory_copy(&call, sizeof call);

    kept->input = field_format("%s%s", text != NULL ? text : "", text != NULL ? "\n" : "");
    free(text);
    json_object_set_new(variables, "MDST_EVENT", json_string(event));
    handlers->size += CALL_SIZE + strlen(kept->input);
    DL_APPEND(handlers->calls, kept);
    run_next(handlers);
}

struct handlers *handlers_create(struct event_base *base, const struct settings *settings,
                                 const char *folder)
{
    struct handlers *handlers = memory_new(1, sizeof *handlers);

    *handlers = (struct handlers){base, settings, folder,
                                  .overdue = evtimer_new(base, on_overdue, handlers)};
    return handlers;
}

void handlers_free(struct handlers *handlers)
{
    while (handlers->calls != NULL)
        drop_first(handlers);
    event_free(handlers->overdue);
    free(handlers);
}
