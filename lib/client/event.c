#include "client/event.h"

#include <stdlib.h>
#include <string.h>

struct owned_event *event_create(enum mdstctl_kind kind)
{
    struct owned_event *owned = malloc(sizeof *owned);

    if (owned == NULL)
        return NULL;
    *owned = (struct owned_event){
        .event = {.kind = kind, .name = "", .label = "", .topic = "", .data = "", .json = ""},
        .error = "",
        .texts = json_array()};
    if (owned->texts != NULL)
        return owned;
    free(owned);
    return NULL;
}

void event_destroy(struct owned_event *owned)
{
    if (owned == NULL)
        return;
    json_decref(owned->fields);
    json_decref(owned->texts);
    free(owned->values);
    free(owned);
}

/* A terminated copy that lasts as long as `texts`, or NULL. */
static const char *keep_in(json_t *texts, const char *bytes, size_t size)
{
    json_t *copy = json_stringn_nocheck(size > 0 ? bytes : "", size);

    return json_array_append_new(texts, copy) == 0 ? json_string_value(copy) : NULL;
}

static const char *keep(struct owned_event *owned, const char *bytes, size_t size)
{
    const char *copy = keep_in(owned->texts, bytes, size);

    owned->is_incomplete |= copy == NULL;
    return copy != NULL ? copy : "";
}

static const char *word_of(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "";
}

static void add_value(struct owned_event *owned, const json_t *label, const char *data, size_t size,
                      int status)
{
    if (owned->event.count == owned->capacity) {
        const size_t capacity = 2 * owned->capacity + 16;
        struct mdstctl_value *values = realloc(owned->values, capacity * sizeof *values);

        if (values == NULL) {
            owned->is_incomplete = true;
            return;
        }
        owned->event.values = owned->values = values;
        owned->capacity = capacity;
    }
    owned->values[owned->event.count++] =
        (struct mdstctl_value){.label = keep(owned, word_of(label), json_string_length(label)),
                               .data = keep(owned, data, size),
                               .size = size,
                               .status = status};
}

void event_add_answer(struct owned_event *owned, const struct line *line)
{
    add_value(owned, json_object_get(line->fields, "label"), line->body, line->size,
              json_is_true(json_object_get(line->fields, "failed")) ? MDSTCTL_REFUSED : MDSTCTL_OK);
}

static void add_labels(struct owned_event *owned, const char *key, int status)
{
    const json_t *labels = json_object_get(owned->fields, key);

    for (size_t i = 0; i < json_array_size(labels); i++)
        add_value(owned, json_array_get(labels, i), "", 0, status);
}

static void add_listed_values(struct owned_event *owned)
{
    const json_t *rows = json_object_get(owned->fields, "values");

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *text = json_object_get(row, "text");

        add_value(owned, json_object_get(row, "label"), word_of(text), json_string_length(text),
                  json_is_true(json_object_get(row, "left")) ? MDSTCTL_TIMEOUT : MDSTCTL_OK);
    }
    add_labels(owned, "unserved", MDSTCTL_UNSUPPORTED);
    add_labels(owned, "missing", MDSTCTL_TIMEOUT);
    add_labels(owned, "gone", MDSTCTL_UNREACHABLE);
}

void event_fill(struct owned_event *owned, const struct line *line)
{
    struct mdstctl_event *event = &owned->event;
    const json_t *missed = json_object_get(line->fields, "missed");

    owned->fields = json_incref(line->fields);
    event->status = line->status;
    event->name = word_of(json_object_get(line->fields, "name"));
    event->label = word_of(json_object_get(line->fields, "label"));
    event->topic = word_of(json_object_get(line->fields, "topic"));
    event->data = keep(owned, line->body, line->size);
    event->size = line->size;
    event->json = keep(owned, line->text, line->text_size > 0 ? line->text_size - 1 : 0);
    if (event->kind == MDSTCTL_GAP)
        event->missed = json_is_integer(missed) ? json_integer_value(missed) : -1;
    if (line->status != MDSTCTL_OK)
        owned->error = keep(owned, line->error, strlen(line->error));
    if (event->kind == MDSTCTL_RESULT)
        add_listed_values(owned);
}

void event_set_topic(struct owned_event *owned, const char *topic)
{
    owned->event.topic = keep(owned, topic, strlen(topic));
}

static const json_t *step(const json_t *value, const char *key, size_t size)
{
    char word[64] = "";
    char *end = NULL;

    if (size == 0 || size >= sizeof word)
        return NULL;
    memcpy(word, key, size);
    if (!json_is_array(value))
        return json_object_get(value, word);

    const unsigned long index = strtoul(word, &end, 10);

    return *end == '\0' ? json_array_get(value, index) : NULL;
}

const char *mdstctl_field(const struct mdstctl_event *event, const char *path)
{
    if (event == NULL || path == NULL)
        return NULL;

    const struct owned_event *owned = (const struct owned_event *)event;
    const json_t *value = owned->fields;

    for (size_t size; value != NULL && *path != '\0'; path += size + (path[size] == '.')) {
        size = strcspn(path, ".");
        value = step(value, path, size);
    }
    if (value == NULL || json_is_null(value) || json_is_string(value))
        return json_string_value(value);

    char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT | JSON_REAL_PRECISION(15));
    const char *kept = text != NULL ? keep_in(owned->texts, text, strlen(text)) : NULL;

    free(text);
    return kept;
}
