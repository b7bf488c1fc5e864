#include "lab/sim/checks/messages.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/sim/faults/faults.h"

/* Ages are rounded and leave out the time on the wire, so a host may hear what is a little older.
 */
static bool was_running(const struct host *host, const struct sent_message *message)
{
    return host->booted_at < message->sent_at;
}

static uint64_t bit(size_t number)
{
    return UINT64_C(1) << number;
}

static char payload_byte(size_t number, size_t place)
{
    return (char)(place == 0 ? number : (place * 31 + (place >> 8) + number * 7));
}

/* MAX_MESSAGES if it is none that was sent. */
static size_t identify(const struct messages *messages, const struct node_event *event)
{
    const size_t number = event->size > 0 ? (uint8_t)event->payload[0] : MAX_MESSAGES;

    if (number >= messages->count)
        return MAX_MESSAGES;

    const struct sent_message *message = &messages->sent[number];
    bool same = event->size == message->size && event->counted == message->counted &&
                event->direct == (message->to != NULL) &&
                strcmp(event->label, host_label(message->sender)) == 0;

    for (size_t i = 0; same && i < event->size; i++)
        same = event->payload[i] == payload_byte(number, i);
    return same ? number : MAX_MESSAGES;
}

static struct reception *reception_of(const struct messages *messages, const struct host *host)
{
    struct reception *reception = &messages->receptions[host->index];

    if (reception->boots != host->boots)
        *reception = (struct reception){.boots = host->boots};
    return reception;
}

static bool are_in_one_order(const struct sent_message *a, const struct sent_message *b)
{
    return a->sender == b->sender && a->sender_boots == b->sender_boots && a->to == b->to &&
           a->bulk == b->bulk;
}

/* A restarted recipient is a new one, and shares no order with its predecessor. */
static bool is_meant_for(const struct sent_message *message, const struct host *host)
{
    return was_running(host, message) &&
           (message->to == NULL || (message->to == host && message->to_boots == host->boots));
}

static bool are_connected(const struct host *a, const struct host *b)
{
    if (a->node == NULL || b->node == NULL || node_result(a->node) == NULL)
        return false;
    if (!network_uses_witnesses(a->network))
        return result_find(node_result(a->node), node_name(b->node)) != NULL;
    return a == b || (node_result(b->node) != NULL &&
                      node_result(a->node)->center.u == node_result(b->node)->center.u);
}

/* What the hosts that are connected to this one have, or have sent to it alone. */
static uint64_t within_reach(const struct messages *messages, const struct host *host)
{
    uint64_t broadcasts = 0;
    uint64_t reach = 0;

    for (size_t i = 0; i < messages->network->host_count; i++)
        if (are_connected(host, &messages->network->hosts[i]))
            broadcasts |= reception_of(messages, &messages->network->hosts[i])->heard;
    for (size_t i = 0; i < messages->count; i++) {
        const struct sent_message *message = &messages->sent[i];

        if (message->to == NULL ? (broadcasts & bit(i)) != 0
                                : message->sender->boots == message->sender_boots &&
                                      are_connected(host, message->sender))
            reach |= bit(i);
    }
    return reach;
}

static uint64_t let_off(const struct messages *messages, const struct reception *reception)
{
    return messages->gaps_expected ? reception->excused : reception->forgiven;
}

/* Such a host has only what was sent since, and can fetch the rest only from one that has it. */
static bool any_host_is_new(const struct network *network, const struct sent_message *message)
{
    for (size_t i = 0; i < network->host_count; i++)
        if (network->hosts[i].boots > 0 && !was_running(&network->hosts[i], message))
            return true;
    return false;
}

static const char *check_order(const struct messages *messages, const struct host *host,
                               size_t number)
{
    const struct reception *reception = reception_of(messages, host);

    if (messages->sent[number].to != NULL && messages->sent[number].to != host)
        return "though it was for another";
    if (reception->heard & bit(number))
        return "twice";
    for (size_t other = messages->first_trusted; other < messages->count; other++) {
        if (!are_in_one_order(&messages->sent[other], &messages->sent[number]) ||
            !is_meant_for(&messages->sent[other], host) ||
            !is_meant_for(&messages->sent[number], host))
            continue;
        if (other > number && (reception->heard & bit(other)))
            return "after a later one";
        if (other < number && !(reception->heard & bit(other)) &&
            !(let_off(messages, reception) & bit(other)))
            return "after a gap that it was not told of, or that the history should have filled";
    }
    return NULL;
}

static void on_message(struct messages *messages, const struct host *host,
                       const struct node_event *event)
{
    const size_t number = identify(messages, event);

    if (number == MAX_MESSAGES && !messages->ever_corrupted)
        network_fail(messages->network, "%s got a message that nobody sent", host_label(host));
    if (number == MAX_MESSAGES || number < messages->first_trusted || !messages->enforced)
        return;

    const char *fault = check_order(messages, host, number);

    if (fault != NULL)
        network_fail(messages->network, "%s got message %zu %s", host_label(host), number, fault);
    reception_of(messages, host)->heard |= bit(number);
}

static void on_gap(struct messages *messages, const struct host *host,
                   const struct node_event *event)
{
    struct reception *reception = reception_of(messages, host);
    const uint64_t reach = within_reach(messages, host);
    uint64_t lacking = 0;

    for (size_t i = 0; i < messages->count; i++) {
        const struct sent_message *message = &messages->sent[i];

        if (message->to != NULL || strcmp(host_label(message->sender), event->label) != 0)
            continue;
        reception->noticed |= reception->heard & bit(i);
        reception->excused |= ~reception->heard & bit(i);
        if (any_host_is_new(messages->network, message))
            reception->forgiven |= ~reception->heard & ~reach & bit(i);
        lacking += message->counted && !(reception->heard & bit(i));
    }
    if (event->missed != MISSED_UNKNOWN && event->missed > lacking && !messages->ever_corrupted)
        network_fail(messages->network, "%s was told of more lost messages than it lacks",
                     host_label(host));
}

static void on_event(void *context, struct host *host, const struct node_event *event)
{
    if (event->kind == NODE_EVENT_MESSAGE)
        on_message(context, host, event);
    else if (event->kind == NODE_EVENT_GAP)
        on_gap(context, host, event);
}

bool messages_send(struct messages *messages, struct host *sender, const struct host *to,
                   size_t size)
{
    const size_t number = messages->count;

    if (sender->node == NULL || sender->paused || number == MAX_MESSAGES ||
        (to != NULL && to->node == NULL))
        return false;

    if (to != NULL) /* a client that names a recipient needs them */
        host_want_members(sender, true);

    char *payload = memory_new(size, 1);
    const struct parcel parcel = {payload,
                                  size,
                                  to == NULL && number % 4 != 0,
                                  to != NULL ? node_name(to->node) : NO_NAME,
                                  to != NULL ? host_label(to) : NULL,
                                  number % 3 == 2};

    for (size_t i = 0; i < size; i++)
        payload[i] = payload_byte(number, i);
    messages->sent[number] = (struct sent_message){sender,
                                                   to,
                                                   sender->boots,
                                                   to != NULL ? to->boots : 0,
                                                   messages->network->now,
                                                   size,
                                                   parcel.counted,
                                                   parcel.bulk};
    messages->count++; /* the sender's own copy comes during the call */

    const bool accepted = node_send(sender->node, &parcel, host_clock(sender)) == SEND_ACCEPTED;

    free(payload);
    if (!accepted) {
        messages->count--;
        return false;
    }
    network_note(messages->network, "* %s sends message %zu, of %zu bytes, to %s",
                 host_label(sender), number, size, to != NULL ? host_label(to) : "all");
    host_wake(sender);
    return true;
}

void messages_set_trust(struct messages *messages, bool trusted)
{
    messages->enforced = trusted;
    messages->ever_corrupted = true;
    messages->first_trusted = messages->count;
}

/* A listener that has heard a sender is told when that one's later messages die with it. */
static bool is_owed_notice(const struct messages *messages, const struct reception *reception,
                           size_t number)
{
    const struct sent_message *message = &messages->sent[number];

    if (message->to != NULL ||
        (message->sender->node != NULL && message->sender->boots == message->sender_boots))
        return false;
    for (size_t earlier = number; earlier-- > messages->first_trusted;)
        if (are_in_one_order(&messages->sent[earlier], message) &&
            (reception->heard & bit(earlier)))
            return !(reception->noticed & bit(earlier));
    return false;
}

/* MAX_MESSAGES if the host is owed none. */
static size_t first_owed(const struct messages *messages, const struct host *host)
{
    const struct reception *reception = reception_of(messages, host);
    const uint64_t due = within_reach(messages, host) & ~let_off(messages, reception);

    for (size_t i = messages->first_trusted; i < messages->count && host->node != NULL; i++)
        if (is_meant_for(&messages->sent[i], host) && !(reception->heard & bit(i)) &&
            ((due & bit(i)) || is_owed_notice(messages, reception, i)))
            return i;
    return MAX_MESSAGES;
}

void messages_await(struct messages *messages, usec_t patience)
{
    struct network *network = messages->network;
    const usec_t limit = network->now + patience;

    for (size_t i = 0;
         i < network->host_count && messages->count > 0 && !network_has_failed(network);) {
        const size_t owed = first_owed(messages, &network->hosts[i]);

        if (owed == MAX_MESSAGES)
            i++;
        else if (network->now >= limit)
            network_fail(network, "%s never got message %zu, nor a notice that would excuse that",
                         host_label(&network->hosts[i]), owed);
        else
            network_run(network, 10 * ROUND);
    }
}

void messages_watch(struct messages *messages, struct network *network)
{
    *messages = (struct messages){
        .network = network,
        .enforced = true,
        .receptions = memory_new(network->host_count, sizeof(struct reception)),
    };
    network_watch(network, (struct watcher){.context = messages, .event = on_event});
}

void messages_release(struct messages *messages)
{
    free(messages->receptions);
}
