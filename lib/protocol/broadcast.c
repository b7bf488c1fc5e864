#include "protocol/broadcast.h"

#include <stdlib.h>

#include "base/memory.h"
#include "protocol/reset.h"
#include "protocol/routing.h"
#include "protocol/tree.h"

void broadcast_free(struct broadcast *broadcast)
{
    for (size_t i = 0; i < broadcast->source_count; i++)
        free(broadcast->sources[i].label);
    free(broadcast->sources);
}

/* Once the list is full, a new origin replaces one that has left. */
static struct source *find_source(struct broadcast *broadcast, name_t name)
{
    size_t count = broadcast->source_count;
    size_t spare = 0;

    for (size_t i = 0; i < count; i++) {
        if (broadcast->sources[i].name == name)
            return &broadcast->sources[i];
        if (!broadcast->sources[spare].departed)
            spare = i;
    }
    if (count < MAX_NODES) {
        broadcast->sources =
            memory_resize(broadcast->sources, count, count + 1, sizeof *broadcast->sources);
        spare = broadcast->source_count++;
    }
    free(broadcast->sources[spare].label);
    broadcast->sources[spare] = (struct source){.name = name, .label = memory_copy_text("", 0)};
    return &broadcast->sources[spare];
}

static void tell_of_gap(const struct node *node, const struct source *source, uint64_t missed)
{
    node_notify(node, (struct node_event){.kind = NODE_EVENT_GAP,
                                          .port = NO_PORT,
                                          .name = source->name,
                                          .label = source->label,
                                          .missed = missed});
}

static void deliver(struct node *node, struct source *source, struct message *message)
{
    uint64_t before = message->texts - (message->is_mark ? 0 : 1);

    if (strcmp(source->label, message->bytes) != 0) {
        free(source->label);
        source->label = memory_copy_text(message->bytes, message->label_size);
    }
    if (before > source->texts)
        tell_of_gap(node, source, before - source->texts);
    else if (message->texts == 0 && source->serial == 0 && message->origin != node->name)
        tell_of_gap(node, source, 0); /* a reset may have cut off what it sent under its old name */
    source->serial = message->serial;
    source->texts = message->texts;
    /* This node misses nothing of its own, so its old name can leave without a notice. */
    source->departed = message->origin == node->name;
    if (!message->is_mark)
        node_notify(node, (struct node_event){.kind = NODE_EVENT_MESSAGE,
                                              .port = message->from,
                                              .name = message->origin,
                                              .label = source->label,
                                              .text = message_text(message),
                                              .size = message->size});
    broadcast_forward(node, message);
}

/* One tree brings a message only once and in order, whatever a corrupt record may say. */
static bool came_by_one_tree(const struct node *node, const struct message *message)
{
    return message->verdict == node->tree.verdict && tree_is_current(node) &&
           node->tree.certified == digest_add(node->tree.verdict, node->changes);
}

void broadcast_accept(struct node *node, struct message *message)
{
    if (!reset_is_under_way(node)) {
        struct source *source = find_source(&node->broadcast, message->origin);

        if (!came_by_one_tree(node, message))
            message->verdict = 0;
        if (message->serial > source->serial || message->verdict != 0)
            deliver(node, source, message);
    }
    message_release(node, message);
}

static bool may_send(const struct node *node)
{
    return node->tree.stable && node->broadcast.cost_held < BROADCAST_WINDOW;
}

/* A mark has no text. */
static void originate(struct node *node, const char *text, size_t size)
{
    struct broadcast *broadcast = &node->broadcast;
    const char *label = node->settings.label;
    struct message *message = message_create(node, NO_PORT, label, strlen(label), size);
    struct source *own = find_source(broadcast, node->name);

    own->texts = broadcast->texts;
    message->origin = node->name;
    message->is_mark = text == NULL;
    message->serial = ++broadcast->serial;
    message->texts = message->is_mark ? broadcast->texts : ++broadcast->texts;
    message->verdict = node->tree.verdict;
    if (text != NULL)
        memcpy(message_text(message), text, size);
    broadcast->mark_due = false;
    deliver(node, own, message);
    message_release(node, message);
}

enum broadcast_result broadcast_submit(struct node *node, const char *text, size_t size)
{
    if (size > MAX_MESSAGE_SIZE)
        return BROADCAST_TOO_LONG;
    if (!may_send(node))
        return BROADCAST_BUSY;
    originate(node, text != NULL ? text : "", size);
    return BROADCAST_ACCEPTED;
}

void broadcast_step(struct node *node)
{
    FOR_EACH_ATTACHED_PORT (port, node) {
        if (!port->in_tree)
            broadcast_drop_queued(node, port);
    }
    if (node->broadcast.mark_due && may_send(node))
        originate(node, NULL, 0);
}

void broadcast_note_new_tree(struct node *node)
{
    struct broadcast *broadcast = &node->broadcast;

    broadcast->mark_due = broadcast->texts > 0 || broadcast->sent_under_old_name;
    /* An origin that has left sends no mark, so its last messages may be lost unseen. */
    for (size_t i = 0; i < broadcast->source_count; i++) {
        struct source *source = &broadcast->sources[i];

        if (!source->departed && routing_find(node, source->name) == NULL) {
            source->departed = true;
            tell_of_gap(node, source, 0);
        }
    }
}

void broadcast_start_afresh(struct node *node)
{
    node->broadcast.sent_under_old_name =
        node->broadcast.texts > 0 ||
        (node->broadcast.sent_under_old_name && node->broadcast.serial == 0);
    node->broadcast.serial = node->broadcast.texts = 0;
    node->broadcast.mark_due = false;
    FOR_EACH_ATTACHED_PORT (port, node)
        broadcast_drop_queued(node, port);
}
