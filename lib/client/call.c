#include "client/call.h"

#include <stdlib.h>
#include <string.h>

#include "client/socket.h"

static const char *word_in(const json_t *object, const char *key)
{
    const char *word = json_string_value(json_object_get(object, key));

    return word != NULL ? word : "";
}

static bool has(const json_t *object, const char *key)
{
    return json_object_get(object, key) != NULL;
}

const char *call_command(const struct call *call)
{
    return word_in(call->request, "command");
}

static enum call_kind kind_of(const json_t *request)
{
    static const struct {
        const char *command;
        enum call_kind kind;
    } kinds[] = {{"send", CALL_SLOW},     {"gather", CALL_SLOW}, {"ask", CALL_ASK},
                 {"listen", CALL_LISTEN}, {"serve", CALL_SERVE}, {"watch", CALL_WATCH}};

    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        if (strcmp(word_in(request, "command"), kinds[i].command) == 0)
            return kinds[i].kind;
    }
    return has(request, "to") ? CALL_SLOW : CALL_PROMPT;
}

struct call *call_create(json_t *request, const void *data, size_t size, void *tag)
{
    struct call *call = request != NULL ? malloc(sizeof *call) : NULL;

    if (call == NULL) {
        json_decref(request);
        return NULL;
    }
    *call = (struct call){.kind = kind_of(request), .tag = tag, .request = request};
    call->text = socket_format(request, data, size, &call->size);
    if (call->text != NULL)
        return call;
    call_destroy(call);
    return NULL;
}

/* A daemon that reads `to` refuses a number there. */
struct call *call_create_version_check(void)
{
    struct call *call =
        call_create(json_pack("{ss si}", "command", "center", "to", 0), NULL, 0, NULL);

    if (call != NULL)
        call->kind = CALL_VERSION;
    return call;
}

void call_destroy(struct call *call)
{
    if (call == NULL)
        return;
    json_decref(call->request);
    free(call->text);
    free(call);
}

bool call_renew(struct call *call)
{
    free(call->text);
    call->text = socket_format(call->request, NULL, 0, &call->size);
    call->sent = 0;
    return call->text != NULL;
}

bool call_needs_reach(const struct call *call)
{
    return (call->kind == CALL_SLOW || call->kind == CALL_LISTEN) &&
           (has(call->request, "to") || has(call->request, "topic"));
}

static struct call *find_stream(struct call *streams, enum call_kind kind, const json_t *fields)
{
    for (struct call *stream = streams; stream != NULL; stream = stream->next) {
        if (stream->kind == kind &&
            strcmp(word_in(stream->request, "topic"), word_in(fields, "topic")) == 0)
            return stream;
    }
    return NULL;
}

/* Released daemons do not say what a line is, so its fields must. */
static struct call *claim_by_fields(struct call *streams, struct call *due, struct line *line)
{
    const json_t *fields = line->fields;
    const bool has_body = has(fields, "text") || has(fields, "data");

    if (has(fields, "gap")) {
        line->kind = LINE_GAP;
        return find_stream(streams, CALL_LISTEN, fields);
    }
    if (has_body && has(fields, "topic") && has(fields, "id")) {
        line->kind = LINE_QUESTION;
        return find_stream(streams, CALL_SERVE, fields);
    }
    if (has_body && due != NULL && due->kind == CALL_ASK && !has(fields, "topic") &&
        !has(fields, "position")) {
        line->kind = LINE_ANSWER;
        return due;
    }
    if (has_body) {
        line->kind = LINE_MESSAGE;
        return find_stream(streams, CALL_LISTEN, fields);
    }
    if (due == NULL || (has(fields, "came") && has(fields, "stable") && due->kind != CALL_WATCH)) {
        line->kind = LINE_CHANGE;
        return find_stream(streams, CALL_WATCH, fields);
    }
    line->kind = due->was_open ? LINE_BACK : LINE_REPLY;
    return due;
}

struct call *call_claim(struct call *streams, struct call *due, struct line *line)
{
    if (has(line->fields, "error")) {
        line->kind = LINE_FAILED;
        line->error = word_in(line->fields, "error");
        line->status = has(line->fields, "timed_out") ? MDSTCTL_TIMEOUT : MDSTCTL_REFUSED;
        return due;
    }

    struct call *call = claim_by_fields(streams, due, line);
    json_t *position = json_object_get(line->fields, "position");

    if (call == NULL || call->kind != CALL_LISTEN)
        return call;
    /* Either daemon, the one that has gone or this one, may be too old for positions. */
    line->hides_gap = line->kind == LINE_BACK && (position == NULL || !call->has_position);
    call->has_position |= position != NULL;
    if (position != NULL)
        json_object_set(call->request, "from", position);
    return call;
}
