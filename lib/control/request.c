#include "control/request.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control/data.h"
#include "control/gather_note.h"
#include "control/value.h"

enum {
    MAX_VALUES = 64,
    DEFAULT_SEND_SECONDS = 30,
    DEFAULT_ASK_SECONDS = 10, /* also for a report */
    DEFAULT_GATHER_SECONDS = 180,
};

static const char *const commands[REQUEST_KIND_COUNT] = {
    [REQUEST_STATUS] = "status",   [REQUEST_CENTER] = "center",       [REQUEST_TREE] = "tree",
    [REQUEST_ROUTES] = "routes",   [REQUEST_NEIGHBORS] = "neighbors", [REQUEST_LINK] = "link",
    [REQUEST_RELOAD] = "reload",   [REQUEST_RESET] = "reset",         [REQUEST_CORRUPT] = "corrupt",
    [REQUEST_SEND] = "send",       [REQUEST_LISTEN] = "listen",       [REQUEST_WATCH] = "watch",
    [REQUEST_MEMBERS] = "members", [REQUEST_SERVE] = "serve",         [REQUEST_ANSWER] = "answer",
    [REQUEST_ASK] = "ask",         [REQUEST_GATHER] = "gather",       [REQUEST_FORGET] = "forget",
};

const char *request_command(enum request_kind kind)
{
    return commands[kind];
}

bool request_find_command(const char *command, enum request_kind *kind)
{
    for (*kind = 0; *kind < REQUEST_KIND_COUNT; ++*kind) {
        if (strcmp(command, commands[*kind]) == 0)
            return true;
    }
    return false;
}

bool request_is_for_users(enum request_kind kind)
{
    static const bool is_allowed[REQUEST_KIND_COUNT] = {
        [REQUEST_SEND] = true,   [REQUEST_LISTEN] = true, [REQUEST_WATCH] = true,
        [REQUEST_SERVE] = true,  [REQUEST_ANSWER] = true, [REQUEST_ASK] = true,
        [REQUEST_GATHER] = true,
    };

    return request_is_report(kind) || is_allowed[kind];
}

/* The place of the quote that ends a string, or `size`. */
static size_t string_end(const char *line, size_t size, size_t opening)
{
    for (const char *at = line + opening;
         (at = memchr(at + 1, '"', size - (size_t)(at + 1 - line))) != NULL;) {
        const char *escapes = at;

        while (escapes[-1] == '\\')
            escapes--;
        if ((at - escapes) % 2 == 0)
            return (size_t)(at - line);
    }
    return size;
}

/* Parsed, a line of nothing but {},{},{} would take a hundred times its size. Names are free. */
static bool has_few_values(const char *line, size_t size)
{
    size_t values = 0;
    size_t names = 0;

    for (size_t i = 0; i < size; i++) {
        if (line[i] == '"') {
            const size_t opening = i;

            i = string_end(line, size, opening);
            names += i - opening == NAME_TEXT_SIZE;
        } else {
            values += line[i] == ',' || line[i] == '[' || line[i] == '{';
        }
    }
    return values <= MAX_VALUES + names;
}

static const char *text_field(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static bool read_command(const json_t *object, struct request *request, struct failure *failure)
{
    const char *command = text_field(object, "command");
    char known[256] = "";
    size_t used = 0;

    if (command == NULL)
        return failure_set(failure, "expected an object such as {\"command\":\"status\"}");
    if (request_find_command(command, &request->kind))
        return true;
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        used += (size_t)snprintf(known + used, sizeof known - used, " %s", commands[i]);
    return failure_set(failure, "unknown command \"%.64s\"; the commands are%s", command, known);
}

static bool read_link(const json_t *object, struct request *request, struct failure *failure)
{
    const char *neighbor = text_field(object, "neighbor");
    const char *state = text_field(object, "state");

    if (neighbor == NULL)
        return failure_set(failure, "link needs \"neighbor\", the name of a [neighbor] section");
    if (state == NULL || (strcmp(state, "up") != 0 && strcmp(state, "down") != 0))
        return failure_set(failure, "link needs \"state\", which is \"up\" or \"down\"");
    request->neighbor = memory_copy_text(neighbor, strlen(neighbor));
    request->up = strcmp(state, "up") == 0;
    return true;
}

static bool read_forget(const json_t *object, struct request *request, struct failure *failure)
{
    const char *label = text_field(object, "label");

    if (label == NULL || *label == '\0')
        return failure_set(failure, "forget needs \"label\", that of a gone node");
    request->label = memory_copy_text(label, strlen(label));
    return true;
}

static bool read_corrupt(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *seed = json_object_get(object, "seed");

    request->seed = (uint64_t)json_integer_value(seed);
    return json_is_integer(seed) || failure_set(failure, "corrupt needs \"seed\", a whole number");
}

/* NULL also for a null, which many languages write for what is not given. */
static const json_t *optional_field(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);

    return json_is_null(value) ? NULL : value;
}

static bool read_timeout(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *timeout = json_object_get(object, "timeout");
    const int usual = request->kind == REQUEST_SEND     ? DEFAULT_SEND_SECONDS
                      : request->kind == REQUEST_GATHER ? DEFAULT_GATHER_SECONDS
                                                        : DEFAULT_ASK_SECONDS;
    const double span = (timeout != NULL ? json_number_value(timeout) : usual) * (double)SECOND;

    if ((timeout != NULL && !json_is_number(timeout)) || span < 0 || span > (double)MAX_TIMEOUT)
        return failure_set(failure, "\"timeout\" is a number of seconds from 0 to %d",
                           (int)(MAX_TIMEOUT / SECOND));
    request->timeout = (usec_t)span;
    return true;
}

static int compare_names(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static bool read_names(const json_t *to, struct request *request, struct failure *failure)
{
    request->name_count = json_array_size(to);
    if (request->name_count == 0 || request->name_count > MAX_NODES)
        return failure_set(failure, "a list in \"to\" has 1 to %d names", MAX_NODES);
    request->names = memory_new(request->name_count, sizeof *request->names);
    for (size_t i = 0; i < request->name_count; i++) {
        request->names[i] = name_parse(json_string_value(json_array_get(to, i)));
        if (request->names[i] == 0)
            return failure_set(failure, "a list in \"to\" holds names, of 16 hex digits each");
    }
    qsort(request->names, request->name_count, sizeof *request->names, compare_names);
    return true;
}

static bool read_to(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *to = optional_field(object, "to");
    const size_t size = json_string_length(to);

    if (to == NULL)
        return true;
    if (!request_is_report(request->kind) && request->kind != REQUEST_SEND &&
        request->kind != REQUEST_ASK)
        return failure_set(failure, "%s takes no \"to\": it works only at a node's own socket",
                           commands[request->kind]);
    if (json_is_array(to) && request->kind == REQUEST_ASK)
        return read_names(to, request, failure);
    if (size == 0 || size > MAX_LABEL_SIZE)
        return failure_set(failure, "\"to\" is a label or a name, of 1 to %d bytes",
                           MAX_LABEL_SIZE);
    memcpy(request->to, json_string_value(to), size);
    return true;
}

static bool read_topic(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *topic = optional_field(object, "topic");
    const size_t size = json_string_length(topic);

    if ((topic != NULL && !json_is_string(topic)) || size > MAX_TOPIC_SIZE)
        return failure_set(failure, "\"topic\" is a string of at most %d bytes", MAX_TOPIC_SIZE);
    if (size == 0 && (request->kind == REQUEST_SERVE || request->kind == REQUEST_ASK))
        return failure_set(failure, "%s needs \"topic\", a string that is not empty",
                           commands[request->kind]);
    request->has_topic = topic != NULL;
    if (topic != NULL)
        memcpy(request->topic, json_string_value(topic), size);
    return true;
}

/* Data that is base64 is in the body already. */
static bool read_body(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *text = optional_field(object, "text");

    request->is_data = optional_field(object, "data") != NULL;
    if (request->is_data && text != NULL)
        return failure_set(failure, "give \"text\" or \"data\", not both");
    if (request->is_data && request->body == NULL)
        return failure_set(failure, "\"data\" is a string in base64, with padding and on one line");
    if (json_is_string(text)) {
        request->size = json_string_length(text);
        request->body = memory_copy_text(json_string_value(text), request->size);
    } else if (!request->is_data && (text != NULL || request->kind != REQUEST_ASK)) {
        return failure_set(failure, "%s needs \"text\", a string, or \"data\"",
                           commands[request->kind]);
    }
    return request->size <= MAX_MESSAGE_SIZE ||
           failure_set(failure, "the %s is too long: %zu bytes, and the limit is %d",
                       request->is_data ? "data" : "text", request->size, MAX_MESSAGE_SIZE);
}

static bool read_answer(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *id = json_object_get(object, "id");
    const json_t *failed = optional_field(object, "failed");
    const json_t *errors = optional_field(object, "stderr");

    if (!json_is_integer(id))
        return failure_set(failure, "answer needs \"id\", the number that came with the question");
    if (failed != NULL && !json_is_boolean(failed))
        return failure_set(failure, "\"failed\" is true or false");
    if (errors != NULL && (!json_is_string(errors) || json_string_length(errors) > MAX_ERRORS_SIZE))
        return failure_set(failure, "\"stderr\" is a string of at most %d bytes", MAX_ERRORS_SIZE);
    if (json_string_length(errors) > 0)
        request->errors = memory_copy_text(json_string_value(errors), json_string_length(errors));
    request->id = (uint64_t)json_integer_value(id);
    request->failed = json_is_true(failed);
    return read_body(object, request, failure);
}

static bool read_pace(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *from = optional_field(object, "from");
    const json_t *paced = optional_field(object, "paced");

    if (paced != NULL && !json_is_boolean(paced))
        return failure_set(failure, "\"paced\" is true or false");
    if (from != NULL &&
        (!json_is_string(from) || !position_parse(json_string_value(from), &request->from)))
        return failure_set(failure, "\"from\" is \"now\", or the \"position\" of an earlier line");
    request->is_resumable = from != NULL;
    request->is_paced = from != NULL || json_is_true(paced);
    return true;
}

static bool read_gather(const json_t *object, struct request *request, struct failure *failure)
{
    const json_t *name = json_object_get(object, "name");
    const json_t *text = optional_field(object, "text");
    const json_int_t nodes = json_integer_value(json_object_get(object, "nodes"));

    if (json_string_length(name) == 0 || json_string_length(name) > MAX_TOPIC_SIZE)
        return failure_set(failure, "a gathering's name has 1 to %d bytes", MAX_TOPIC_SIZE);
    if (nodes < 1 || nodes > MAX_NODES)
        return failure_set(failure, "gather needs \"nodes\", from 1 to %d", MAX_NODES);
    if (optional_field(object, "data") != NULL || (text != NULL && !json_is_string(text)) ||
        json_string_length(text) > MAX_GATHER_VALUE_SIZE)
        return failure_set(failure, "a gathering's value is text of at most %d bytes",
                           MAX_GATHER_VALUE_SIZE);
    memcpy(request->topic, json_string_value(name), json_string_length(name));
    request->nodes = (size_t)nodes;
    return (text == NULL || read_body(object, request, failure)) &&
           read_timeout(object, request, failure);
}

static bool read_arguments(const json_t *object, struct request *request, struct failure *failure)
{
    switch (request->kind) {
    case REQUEST_LINK:
        return read_link(object, request, failure);
    case REQUEST_FORGET:
        return read_forget(object, request, failure);
    case REQUEST_CORRUPT:
        return read_corrupt(object, request, failure);
    case REQUEST_SEND:
    case REQUEST_ASK:
        request->is_bulk = json_is_true(json_object_get(object, "bulk"));
        return read_body(object, request, failure) && read_topic(object, request, failure) &&
               read_timeout(object, request, failure);
    case REQUEST_WATCH:
        request->is_brief = json_is_false(json_object_get(object, "members"));
        return true;
    case REQUEST_GATHER:
        return read_gather(object, request, failure);
    case REQUEST_LISTEN:
        return read_topic(object, request, failure) && read_pace(object, request, failure);
    case REQUEST_SERVE:
        return read_topic(object, request, failure);
    case REQUEST_ANSWER:
        return read_answer(object, request, failure);
    default:
        request->size = 0; /* "data" means nothing here */
        return *request->to == '\0' || read_timeout(object, request, failure);
    }
}

bool request_parse(const char *line, size_t size, struct request *request, struct failure *failure)
{
    json_error_t error;

    *request = (struct request){0};
    if (!has_few_values(line, size))
        return failure_set(failure, "a request holds at most %d values", MAX_VALUES);

    json_t *object = data_load(line, size, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error,
                               &request->body, &request->size);

    if (object == NULL && json_error_code(&error) == json_error_null_character)
        return failure_set(failure, "text cannot hold the character \\u0000");
    if (object == NULL)
        return failure_set(failure, "not JSON at byte %d: %s", error.position, error.text);

    bool good = read_command(object, request, failure) && read_to(object, request, failure) &&
                read_arguments(object, request, failure);

    json_decref(object);
    if (!good)
        request_clear(request);
    return good;
}

void request_clear(struct request *request)
{
    free(request->neighbor);
    free(request->label);
    free(request->body);
    free(request->errors);
    free(request->names);
    *request = (struct request){0};
}

struct envelope request_envelope(const struct request *request, enum envelope_kind kind)
{
    struct envelope envelope = {.kind = kind,
                                .is_data = request->is_data,
                                .failed = request->failed,
                                .body = request->body,
                                .size = request->size};

    memcpy(envelope.topic, request->topic, sizeof envelope.topic);
    return envelope;
}
