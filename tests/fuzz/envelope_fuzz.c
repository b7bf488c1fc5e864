/* Any bytes from a peer: an envelope that is read can be written again, and so can its data. */

#include <stdlib.h>
#include <string.h>

#include "control/data.h"
#include "control/envelope.h"
#include "control/gather_note.h"
#include "control/value.h"
#include "target.h"

static bool is_same(const struct envelope *a, const struct envelope *b)
{
    return a->kind == b->kind && a->is_data == b->is_data && a->failed == b->failed &&
           a->has_more == b->has_more && a->id == b->id && a->number == b->number &&
           strcmp(a->topic, b->topic) == 0 && a->size == b->size &&
           memcmp(a->body, b->body, a->size) == 0;
}

static bool survives_a_line(const uint8_t *data, size_t size)
{
    json_t *head = json_pack("{si}", "id", 1);
    char *line = value_dump_data(head, data, size);
    char *bytes = NULL;
    size_t count = 0;
    json_t *object = data_load(line, strlen(line), 0, NULL, &bytes, &count);
    const bool good = bytes != NULL && count == size && memcmp(bytes, data, size) == 0;

    json_decref(object);
    json_decref(head);
    free(bytes);
    free(line);
    return good;
}

static bool note_survives(const struct envelope *envelope)
{
    struct gather_note first;
    struct gather_note second;
    size_t size = 0;

    if (!gather_note_read(envelope->body, envelope->size, &first))
        return true;

    char *body = gather_note_write(&first, &size);
    const bool good = gather_note_read(body, size, &second) && first.id == second.id &&
                      first.nodes == second.nodes && strcmp(first.name, second.name) == 0 &&
                      first.size == second.size;

    free(body);
    return good;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct envelope first;
    struct envelope second;

    if (!envelope_read(data, size, &first))
        return 0;

    size_t written = 0;
    uint8_t *payload = envelope_write(&first, &written);

    if (written > size || !envelope_read(payload, written, &second) || !is_same(&first, &second) ||
        !survives_a_line(data, size) || !note_survives(&first))
        abort();
    free(payload);
    return 0;
}
