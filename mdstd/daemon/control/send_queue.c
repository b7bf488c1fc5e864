#include "daemon/control/send_queue.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/memory.h"
#include "daemon/system/clock.h"

enum {
    MAX_REPLIES = 2048,
    MAX_LETTERS = 2 * MAX_REPLIES,
    MAX_OUTBOX_SIZE = 32 << 20,
};

struct letter {
    struct letter *prev, *next;
    struct send_queue *queue;
    struct client *client; /* NULL for the daemon's own */
    struct event *timeout;
    char *unresolved; /* the client's `to`, until there is a tree to find it in */
    struct recipient to;
    enum send_result result; /* of the last offer */
    uint8_t *payload;
    size_t size;
    bool counted;
    bool bulk;
};

static void discard(struct letter *letter)
{
    DL_DELETE(letter->queue->letters, letter);
    letter->queue->count--;
    letter->queue->size -= letter->size;
    event_free(letter->timeout);
    free(letter->unresolved);
    free(letter->payload);
    free(letter);
}

void send_queue_free(struct send_queue *queue)
{
    for (struct letter *letter = queue->letters, *next; letter != NULL; letter = next) {
        next = letter->next;
        discard(letter);
    }
}

const char *send_queue_excuse(enum send_result result)
{
    switch (result) {
    case SEND_NO_TREE:
        return "not sent: the tree is not stable";
    case SEND_STOPPING:
        return "not sent: the daemon is stopping";
    case SEND_TOO_LONG:
        return "not sent: the text is too long";
    default:
        return "not sent: the tree's links stayed busy";
    }
}

static void on_timeout(evutil_socket_t fd, short what, void *context)
{
    struct letter *letter = context;

    (void)fd, (void)what;
    if (letter->client != NULL)
        client_reply_error(letter->client,
                           letter->result == SEND_BUSY && letter->to.name != NO_NAME
                               ? "not sent: earlier messages have not reached their recipient"
                               : send_queue_excuse(letter->result));
    discard(letter);
}

static struct letter *append(struct send_queue *queue, const struct envelope *envelope,
                             usec_t timeout)
{
    struct letter *letter = memory_new(1, sizeof *letter);

    letter->queue = queue;
    letter->timeout = evtimer_new(queue->base, on_timeout, letter);
    letter->result = SEND_NO_TREE;
    letter->payload = envelope_write(envelope, &letter->size);
    timer_start(letter->timeout, timeout);
    DL_APPEND(queue->letters, letter);
    queue->count++;
    queue->size += letter->size;
    return letter;
}

void send_queue_add(struct send_queue *queue, struct client *client, const struct request *request)
{
    const struct envelope envelope =
        request_envelope(request, *request->topic != '\0' ? ENVELOPE_TOPICAL : ENVELOPE_PLAIN);
    struct letter *letter = append(queue, &envelope, request->timeout);

    if (*request->to != '\0')
        letter->unresolved = memory_copy_text(request->to, strlen(request->to));
    else
        letter->counted = envelope.kind == ENVELOPE_PLAIN && !envelope.is_data;
    letter->bulk = request->is_bulk;
    letter->client = client;
    client->is_held = true;
}

void send_queue_hold(struct send_queue *queue, struct client *client,
                     const struct envelope *envelope, usec_t timeout)
{
    append(queue, envelope, timeout)->client = client;
    client->is_held = true;
}

bool send_queue_has_room(const struct send_queue *queue, size_t size)
{
    return queue->count < MAX_REPLIES && queue->size + size <= MAX_OUTBOX_SIZE;
}

void send_queue_post(struct send_queue *queue, const struct recipient *to,
                     const struct envelope *envelope, usec_t deadline)
{
    const usec_t now = clock_now();

    if (queue->count < MAX_LETTERS)
        append(queue, envelope, usec_max(deadline, now) - now)->to = *to;
}

static enum send_result submit(struct node *node, const struct recipient *to, struct parcel parcel,
                               usec_t now)
{
    parcel.to = to->is_this_node ? node_name(node) : to->name;
    parcel.to_label = *to->label != '\0' ? to->label : NULL;
    return node_send(node, &parcel, now);
}

enum send_result send_queue_try(const struct send_queue *queue, const struct recipient *to,
                                const struct envelope *envelope, usec_t now)
{
    size_t size = 0;
    uint8_t *payload = envelope_write(envelope, &size);
    const enum send_result result =
        submit(queue->node, to, (struct parcel){.payload = payload, .size = size}, now);

    free(payload);
    return result;
}

/* False if the client has been told that there is no such recipient. */
static bool resolve(struct letter *letter)
{
    const struct members *members = letter->queue->members;
    struct failure failure;
    const struct resident *found = members_resolve(members, letter->unresolved, &failure);

    if (found == NULL) {
        client_reply_error(letter->client, failure.text);
        return false;
    }
    letter->to = members_recipient(members, found->name, found->label);
    free(letter->unresolved);
    letter->unresolved = NULL;
    return true;
}

/* Returns whether the letter is done with. */
static bool offer(struct letter *letter, usec_t now)
{
    if (letter->unresolved != NULL && letter->queue->members->count == 0)
        return false;
    if (letter->unresolved != NULL && !resolve(letter))
        return true;
    letter->result = submit(letter->queue->node, &letter->to,
                            (struct parcel){letter->payload, letter->size,
                                            .counted = letter->counted, .bulk = letter->bulk},
                            now);
    if (letter->result == SEND_BUSY || letter->result == SEND_NO_TREE)
        return false;
    if (letter->client != NULL && letter->result == SEND_ACCEPTED)
        client_reply(letter->client, json_object());
    else if (letter->client != NULL)
        client_reply_error(letter->client, send_queue_excuse(letter->result));
    return true;
}

/* The node refuses by recipient and kind, not by size, so no letter overtakes one that goes the
 * same way. */
bool send_queue_offer(struct send_queue *queue, usec_t now)
{
    bool any_taken = false;

    for (struct letter *letter = queue->letters, *next; letter != NULL; letter = next) {
        const bool is_done = offer(letter, now);

        next = letter->next;
        if (is_done)
            discard(letter);
        any_taken |= is_done;
    }
    return any_taken;
}

void send_queue_forget(struct send_queue *queue, const struct client *client)
{
    struct letter *letter = NULL;

    DL_SEARCH_SCALAR(queue->letters, letter, client, client);
    if (letter != NULL)
        discard(letter);
}
