/* The public calls, each as a request of the control protocol. */
#include <string.h>

#include "base/bounds.h"
#include "client/handle.h"

/* A request in the making. Once a step has failed, the later ones do nothing. */
struct draft {
    struct mdstctl *mesh;
    json_t *request;
    int status;
    const void *data;
    size_t size;
};

static void refuse(struct draft *draft, int status, const char *text)
{
    if (draft->status == MDSTCTL_OK)
        draft->status = handle_fail(draft->mesh, status, text);
}

static void add(struct draft *draft, const char *key, json_t *value)
{
    if (json_object_set_new(draft->request, key, value) != 0)
        refuse(draft, MDSTCTL_NO_MEMORY, "out of memory");
}

/* The only way that jansson has to tell bad UTF-8 from a lack of memory. */
static bool is_utf8(const char *text, size_t size)
{
    json_error_t error;
    json_t *value = json_pack_ex(&error, 0, "s%", text, size);

    json_decref(value);
    return value != NULL || json_error_code(&error) != json_error_invalid_utf8;
}

static void add_word(struct draft *draft, const char *key, const char *word)
{
    if (word != NULL && !is_utf8(word, strlen(word)))
        refuse(draft, MDSTCTL_INVALID, "a name, topic or value is not UTF-8");
    else if (word != NULL)
        add(draft, key, json_string_nocheck(word));
}

static struct draft draft_for(struct mdstctl *mesh, const char *command)
{
    struct draft draft = {.mesh = mesh, .request = json_object()};

    if (mesh == NULL)
        draft.status = MDSTCTL_INVALID;
    add_word(&draft, "command", command);
    return draft;
}

static void add_timeout(struct draft *draft)
{
    if (draft->mesh != NULL && handle_timeout(draft->mesh) >= 0)
        add(draft, "timeout", json_real(handle_timeout(draft->mesh)));
}

/* As text if it is that, since a listener without a topic hears nothing else. */
static void add_body(struct draft *draft, const void *data, size_t size)
{
    const char *bytes = size > 0 ? data : "";

    _Static_assert(MAX_MESSAGE_SIZE == 65536, "the message states the limit");
    if (bytes == NULL || size > MAX_MESSAGE_SIZE) {
        refuse(draft, MDSTCTL_INVALID,
               bytes == NULL ? "the data is NULL" : "the data is longer than 65536 bytes");
    } else if (memchr(bytes, '\0', size) == NULL && is_utf8(bytes, size)) {
        add(draft, "text", json_stringn_nocheck(bytes, size));
    } else {
        draft->data = bytes;
        draft->size = size;
    }
}

static int submit(struct draft *draft, enum lane_kind lane, const struct mdstctl_event **result)
{
    if (result != NULL)
        *result = NULL;
    if (draft->status == MDSTCTL_OK)
        return handle_call(draft->mesh, lane, draft->request, draft->data, draft->size, result);
    json_decref(draft->request);
    return draft->status;
}

static bool is_report(const char *word)
{
    static const char *const reports[] = {"status", "center",    "tree",
                                          "routes", "neighbors", "members"};

    for (size_t i = 0; word != NULL && i < sizeof reports / sizeof *reports; i++) {
        if (strcmp(word, reports[i]) == 0)
            return true;
    }
    return false;
}

int mdstctl_report(struct mdstctl *mesh, const char *report, const char *to,
                   const struct mdstctl_event **result)
{
    struct draft draft = draft_for(mesh, report);

    if (!is_report(report))
        refuse(&draft, MDSTCTL_INVALID,
               "the reports are status, center, tree, routes, neighbors and members");
    add_word(&draft, "to", to);
    add_timeout(&draft);
    return submit(&draft, LANE_CALLS, result);
}

static struct draft draft_message(struct mdstctl *mesh, const char *command, const char *topic,
                                  const char *to, const void *data, size_t size)
{
    struct draft draft = draft_for(mesh, command);

    add_word(&draft, "topic", topic);
    add_word(&draft, "to", to);
    add_body(&draft, data, size);
    add_timeout(&draft);
    return draft;
}

int mdstctl_send(struct mdstctl *mesh, const char *topic, const char *to, const void *data,
                 size_t size)
{
    struct draft draft = draft_message(mesh, "send", topic, to, data, size);

    if (topic == NULL && draft.data != NULL)
        refuse(&draft, MDSTCTL_INVALID, "a message without a topic is UTF-8 text with no NUL");
    return submit(&draft, LANE_CALLS, NULL);
}

int mdstctl_ask(struct mdstctl *mesh, const char *topic, const char *to, const void *data,
                size_t size, const struct mdstctl_event **result)
{
    struct draft draft = draft_message(mesh, "ask", topic, to, data, size);

    return submit(&draft, LANE_CALLS, result);
}

int mdstctl_gather(struct mdstctl *mesh, const char *name, const char *value, unsigned nodes,
                   const struct mdstctl_event **result)
{
    struct draft draft = draft_for(mesh, "gather");

    add_word(&draft, "name", name);
    add_word(&draft, "text", value);
    add(&draft, "nodes", json_integer(nodes));
    add_timeout(&draft);
    return submit(&draft, LANE_CALLS, result);
}

int mdstctl_watch(struct mdstctl *mesh)
{
    struct draft draft = draft_for(mesh, "watch");

    return submit(&draft, LANE_STREAMS, NULL);
}

int mdstctl_listen(struct mdstctl *mesh, const char *topic)
{
    struct draft draft = draft_for(mesh, "listen");

    add_word(&draft, "topic", topic);
    if (handle_reconnects(mesh))
        add_word(&draft, "from", "now");
    else
        add(&draft, "paced", json_true());
    return submit(&draft, LANE_STREAMS, NULL);
}

int mdstctl_serve(struct mdstctl *mesh, const char *topic)
{
    struct draft draft = draft_for(mesh, "serve");

    add_word(&draft, "topic", topic);
    return submit(&draft, LANE_STREAMS, NULL);
}

int mdstctl_answer(struct mdstctl *mesh, uint64_t id, const void *data, size_t size, bool failed)
{
    struct draft draft = draft_for(mesh, "answer");
    const uint64_t known = mesh != NULL ? handle_question(mesh, id) : 0;

    if (known == 0)
        refuse(&draft, MDSTCTL_REFUSED, "the question has ended with its connection");
    add(&draft, "id", json_integer((json_int_t)known));
    add(&draft, "failed", json_boolean(failed));
    add_body(&draft, data, size);
    return submit(&draft, LANE_STREAMS, NULL);
}
