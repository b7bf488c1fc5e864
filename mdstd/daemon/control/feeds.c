#include "daemon/control/feeds.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/position.h"
#include "control/value.h"
#include "daemon/system/clock.h"
#include "daemon/system/system.h"

#define SWEEP_PERIOD (5 * SECOND)

enum {
    MAX_FEEDS = 1024,     /* past it, those that nobody follows go, the oldest first */
    LEAST_SIZE = 4 << 20, /* what any listener may have unread, however short the history */
    BYTES_IN_A_TURN = 1 << 18,
};

struct entry {
    struct entry *prev, *next;
    uint64_t arrival;
    usec_t time;
    name_t name;
    uint64_t missed;
    size_t size;
    bool is_gap, is_direct, is_data;
    char bytes[]; /* the body, then the label and its NUL */
};

struct feed {
    struct feed *prev, *next;
    uint64_t id; /* random, so that no other feed or daemon takes its positions for its own */
    struct entry *entries;
    uint64_t first, end;   /* the serials of the first entry, and of the one to come */
    uint64_t counted_from; /* no gap is among the dropped entries from this serial on */
    size_t size;
    usec_t kept_until; /* for listeners that have left with a position */
    bool has_topic;
    char topic[MAX_TOPIC_SIZE + 1];
};

struct follower {
    struct follower *prev, *next;
    struct client *client;
    struct feed *feed;
    uint64_t serial;     /* of the next entry that it is due, which may have been dropped */
    struct entry *entry; /* the next that there is; NULL if it has had all */
    bool is_resumable;
    bool is_lost; /* its position was not known */
};

/* The last line that was made, for all the followers that are due it at once. */
struct shared_line {
    const struct entry *entry;
    char *text;
};

static size_t size_of(const struct entry *entry)
{
    return sizeof *entry + entry->size + strlen(entry->bytes + entry->size) + 1;
}

static void drop_first(struct feeds *feeds, struct feed *feed)
{
    struct entry *entry = feed->entries;

    for (struct follower *it = feeds->followers; it != NULL; it = it->next) {
        if (it->entry == entry)
            it->entry = entry->next;
    }
    feed->first++;
    if (entry->is_gap)
        feed->counted_from = feed->first;
    feed->size -= size_of(entry);
    feeds->size -= size_of(entry);
    DL_DELETE(feed->entries, entry);
    free(entry);
}

static void drop_feed(struct feeds *feeds, struct feed *feed)
{
    while (feed->entries != NULL)
        drop_first(feeds, feed);
    DL_DELETE(feeds->list, feed);
    free(feed);
}

/* Drops what no follower is due and none can come back for. Returns whether it has followers. */
static bool trim(struct feeds *feeds, struct feed *feed, usec_t now)
{
    const usec_t age = feeds->observed->config->node.history_age;
    uint64_t needed = UINT64_MAX;
    bool is_kept = now < feed->kept_until;

    for (const struct follower *it = feeds->followers; it != NULL; it = it->next) {
        if (it->feed == feed) {
            needed = it->serial < needed ? it->serial : needed;
            is_kept |= it->is_resumable;
        }
    }
    while (feed->entries != NULL && feed->first < needed &&
           (!is_kept || timer_expired(feed->entries->time, age, now)))
        drop_first(feeds, feed);
    return needed != UINT64_MAX;
}

/* The largest feed pays, so that a flood on one topic costs the others nothing. */
static void keep_within_bounds(struct feeds *feeds)
{
    const size_t history = feeds->observed->config->node.history_size;

    while (feeds->list != NULL && feeds->size > (history > LEAST_SIZE ? history : LEAST_SIZE)) {
        struct feed *largest = feeds->list;

        for (struct feed *feed = feeds->list; feed != NULL; feed = feed->next)
            largest = feed->size > largest->size ? feed : largest;
        drop_first(feeds, largest);
    }
}

static void sweep(struct feeds *feeds)
{
    const usec_t now = clock_now();
    size_t count = 0;
    struct feed *feed = NULL;

    DL_COUNT(feeds->list, feed, count);
    feed = feeds->list;
    for (struct feed *next; feed != NULL; feed = next) {
        next = feed->next;
        if (!trim(feeds, feed, now) && (now >= feed->kept_until || count > MAX_FEEDS)) {
            drop_feed(feeds, feed);
            count--;
        }
    }
}

static void sweep_later(struct feeds *feeds)
{
    for (const struct feed *feed = feeds->list; feed != NULL; feed = feed->next) {
        if ((feed->entries != NULL || feed->kept_until > clock_now()) &&
            !evtimer_pending(feeds->sweep, NULL))
            timer_start(feeds->sweep, SWEEP_PERIOD);
    }
}

static void on_sweep(evutil_socket_t fd, short what, void *feeds)
{
    (void)fd, (void)what;
    sweep(feeds);
    sweep_later(feeds);
}

void feeds_start(struct feeds *feeds, struct event_base *base, const struct observed *observed)
{
    *feeds = (struct feeds){.observed = observed, .sweep = evtimer_new(base, on_sweep, feeds)};
}

void feeds_stop(struct feeds *feeds)
{
    while (feeds->list != NULL)
        drop_feed(feeds, feeds->list);
    event_free(feeds->sweep);
}

static char *line_of(const struct feed *feed, const struct entry *entry)
{
    const struct node_event event = {.name = entry->name,
                                     .label = entry->bytes + entry->size,
                                     .direct = entry->is_direct,
                                     .missed = entry->missed};
    struct envelope envelope = {
        .is_data = entry->is_data, .body = entry->bytes, .size = entry->size};

    if (entry->is_gap)
        return subscribers_gap_line(&event, feed->topic, !feed->has_topic);
    memcpy(envelope.topic, feed->topic, sizeof envelope.topic);
    return subscribers_line(NULL, &event, &envelope);
}

static struct position_text position_of(const struct follower *follower)
{
    return position_format((struct position){follower->feed->id, follower->serial});
}

static size_t push(const struct follower *follower, const char *line)
{
    const size_t size = strlen(line);

    if (!follower->is_resumable) {
        client_push(follower->client, line);
        return size;
    }

    const size_t room = sizeof ",\"position\":\"\"}" + sizeof(struct position_text);
    char *placed = memory_take(size + room);

    (void)snprintf(mempcpy(placed, line, size - 1), room, ",\"position\":\"%s\"}",
                   position_of(follower).text);
    client_push(follower->client, placed);
    free(placed);
    return size;
}

static size_t push_own_gap(struct follower *follower)
{
    const struct feed *feed = follower->feed;
    const bool is_counted = !follower->is_lost && follower->serial >= feed->counted_from;
    char *line = subscribers_gap_line(
        &(struct node_event){.missed = feed->first - follower->serial}, feed->topic, is_counted);

    follower->is_lost = false;
    if (follower->serial < feed->first)
        follower->serial = feed->first;

    const size_t size = push(follower, line);

    free(line);
    return size;
}

static bool has_own_gap(const struct follower *follower)
{
    return follower->is_lost || follower->serial < follower->feed->first;
}

/* A client gets the lines of all its topics in the order in which they came. */
static struct follower *most_behind(const struct feeds *feeds, const struct client *client)
{
    struct follower *found = NULL;

    for (struct follower *it = feeds->followers; it != NULL; it = it->next) {
        if (it->client != client)
            continue;
        if (has_own_gap(it))
            return it;
        if (it->entry != NULL && (found == NULL || it->entry->arrival < found->entry->arrival))
            found = it;
    }
    return found;
}

static void feed_client(struct feeds *feeds, struct client *client, struct shared_line *line)
{
    struct follower *follower = NULL;

    for (size_t size = 0; (follower = most_behind(feeds, client)) != NULL &&
                          size < BYTES_IN_A_TURN && !client_has_output(client);) {
        if (follower->entry == NULL || has_own_gap(follower)) {
            size += push_own_gap(follower);
            continue;
        }
        if (line->entry != follower->entry) {
            free(line->text);
            *line = (struct shared_line){follower->entry, line_of(follower->feed, follower->entry)};
        }
        follower->entry = follower->entry->next;
        follower->serial++;
        size += push(follower, line->text);
    }
    client_set_behind(client, follower != NULL);
}

void feeds_resume(struct feeds *feeds, struct client *client)
{
    struct shared_line line = {0};

    feed_client(feeds, client, &line);
    free(line.text);
}

static void append(struct feeds *feeds, struct feed *feed, const struct node_event *event,
                   const struct envelope *envelope)
{
    const char *label = event->label != NULL ? event->label : "";
    const size_t size = envelope != NULL ? envelope->size : 0;
    struct entry *entry = memory_take(sizeof *entry + size + strlen(label) + 1);

    *entry = (struct entry){.arrival = feeds->arrivals++,
                            .time = clock_now(),
                            .name = event->name,
                            .missed = event->missed,
                            .size = size,
                            .is_gap = envelope == NULL,
                            .is_direct = event->direct,
                            .is_data = envelope != NULL && envelope->is_data};
    if (size > 0)
        memcpy(entry->bytes, envelope->body, size);
    memcpy(entry->bytes + size, label, strlen(label) + 1);
    DL_APPEND(feed->entries, entry);
    feed->end++;
    feed->size += size_of(entry);
    feeds->size += size_of(entry);

    struct shared_line line = {0};

    for (struct follower *it = feeds->followers; it != NULL; it = it->next) {
        if (it->feed != feed)
            continue;
        if (it->entry == NULL)
            it->entry = entry;
        if (!it->client->is_behind)
            feed_client(feeds, it->client, &line);
    }
    free(line.text);
    trim(feeds, feed, entry->time);
}

void feeds_take(struct feeds *feeds, const struct node_event *event,
                const struct envelope *envelope)
{
    for (struct feed *feed = feeds->list; feed != NULL; feed = feed->next) {
        if (subscribers_would_hear(feed->has_topic ? feed->topic : NULL, event, envelope))
            append(feeds, feed, event, envelope);
    }
    keep_within_bounds(feeds);
    sweep_later(feeds);
}

static struct feed *feed_for(struct feeds *feeds, const struct request *request)
{
    struct feed *feed = feeds->list;

    while (feed != NULL &&
           (feed->has_topic != request->has_topic || strcmp(feed->topic, request->topic) != 0))
        feed = feed->next;
    if (feed == NULL) {
        feed = memory_new(1, sizeof *feed);
        feed->id = system_draw_random(NULL) | 1;
        feed->has_topic = request->has_topic;
        memcpy(feed->topic, request->topic, sizeof feed->topic);
        DL_APPEND(feeds->list, feed);
    }
    return feed;
}

static void seek(struct follower *follower, const struct request *request)
{
    const struct feed *feed = follower->feed;
    const struct position from = request->from;
    const bool is_known = from.feed == feed->id && from.serial <= feed->end;

    follower->is_resumable = request->is_resumable;
    follower->is_lost = from.feed != 0 && !is_known;
    follower->serial = is_known ? from.serial : feed->end;
    follower->entry = follower->serial < feed->end ? feed->entries : NULL;
    for (uint64_t serial = feed->first; follower->entry != NULL && serial < follower->serial;
         serial++)
        follower->entry = follower->entry->next;
}

void feeds_follow(struct feeds *feeds, struct client *client, const struct request *request)
{
    struct feed *feed = feed_for(feeds, request);
    struct follower *follower = feeds->followers;

    while (follower != NULL && (follower->client != client || follower->feed != feed))
        follower = follower->next;
    if (follower == NULL) {
        if (!subscribers_count_topic(client)) {
            sweep(feeds);
            return;
        }
        follower =
            memory_copy(&(struct follower){.client = client, .feed = feed}, sizeof *follower);
        DL_APPEND(feeds->followers, follower);
        seek(follower, request);
    }
    client->listens = client->is_paced = true;

    /* A lost listener's new position comes with its gap, which it could otherwise skip. */
    const struct position_text position =
        follower->is_lost ? position_format(request->from) : position_of(follower);

    client_reply(client, follower->is_resumable ? json_pack("{ss}", "position", position.text)
                                                : json_object());
    feeds_resume(feeds, client);
}

void feeds_forget(struct feeds *feeds, const struct client *client)
{
    if (!client->is_paced)
        return;
    for (struct follower *it = feeds->followers, *next; it != NULL; it = next) {
        next = it->next;
        if (it->client != client)
            continue;
        if (it->is_resumable)
            it->feed->kept_until = clock_now() + feeds->observed->config->node.history_age;
        DL_DELETE(feeds->followers, it);
        free(it);
    }
    sweep(feeds);
    sweep_later(feeds);
}
